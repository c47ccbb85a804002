import { Engine, type EngineSettings } from '@setwise/engine/host';
import { waitFor } from '@setwise/testing';
import { Gateway, GATEWAY_DEFAULTS, type GatewayOptions } from '@setwise/ws-gateway';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import type { Settings } from '../src/settings.js';

export const SECRET = 'a secret of at least thirty-two bytes';

const SHARED = {
  bind: ['127.0.0.1'],
  protectedMode: true,
  maxClients: 100,
  idleTimeoutSeconds: 0,
  maxArguments: 1e6,
  maxUnauthenticatedQueryBufferBytes: 2 ** 20,
};

/** A gateway in this process, on a real port, that must end the test without having logged an error. */
export async function startGateway(
  given: Partial<Settings & EngineSettings> & { password?: string } = {},
  options?: GatewayOptions,
) {
  const errors: object[] = [];
  const log = { debug() {}, info() {}, warn() {}, error: (fields: object) => void errors.push(fields) };
  const randomUint32 = () => randomInt(2 ** 32);
  const engine = new Engine({
    host: { nowMs: Date.now, monotonicMs: () => performance.now(), randomUint32, pause: () => setImmediate(), log },
  });
  const settings = Object.assign(engine.settings, GATEWAY_DEFAULTS, SHARED, given) as typeof GATEWAY_DEFAULTS;
  if (given.password) engine.users.set('default', ['resetpass', `>${given.password}`]);
  const gateway = new Gateway(engine, settings as Settings, options);
  const [url] = await gateway.listen();
  onTestFinished(() => {
    gateway.close();
    expect(errors).toEqual([]);
  });
  const connect = (options?: ClientOptions) => Peer.connect(url, options);
  const post = (path: string, body: unknown, headers = {}) => request(url + path, { method: 'POST', headers }, body);
  return { engine, settings, url, connect, post };
}

/** Unlike `fetch`, it lets a test set Host and Origin. */
export async function request(url: string, options: http.RequestOptions = {}, body?: unknown) {
  const sent = http
    .request(url, { agent: false, ...options })
    .end(typeof body === 'string' ? body : JSON.stringify(body));
  const [response] = (await once(
    sent.on('error', () => {}),
    'response',
  )) as [http.IncomingMessage];
  const answer = await text(response);
  const isJson = response.headers['content-type'] === 'application/json';
  return { status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(answer) : answer };
}

/** The far end of a WebSocket, with no protocol of its own beyond ids. */
export class Peer {
  /** Every frame that answers no `call`. */
  readonly frames: any[] = [];
  readonly closed: Promise<{ code: number; reason: string }>;
  readonly #calls = new Map<unknown, (reply: any) => void>();
  #lastId = 1000;

  constructor(readonly socket: WebSocket) {
    socket.on('message', (data) => {
      const frame = JSON.parse(String(data));
      const answer = this.#calls.get(frame?.id);
      if (answer) answer('error' in frame ? { error: frame.error } : frame.result);
      else this.frames.push(frame);
    });
    this.closed = new Promise((resolve) =>
      socket.on('close', (code, reason) => resolve({ code, reason: `${reason}` })),
    );
  }

  static async connect(url: string, options?: ClientOptions) {
    const peer = new Peer(new WebSocket(url, options));
    await once(peer.socket, 'open');
    return peer;
  }

  call(...cmd: unknown[]): Promise<any> {
    const id = ++this.#lastId;
    this.socket.send(JSON.stringify({ id, cmd }));
    return new Promise((resolve) => this.#calls.set(id, resolve));
  }

  async next(count: number) {
    await waitFor(() => this.frames.length >= count);
    return this.frames.splice(0, count);
  }

  async exchange(...messages: string[]) {
    for (const message of messages) this.socket.send(message);
    return this.next(messages.length);
  }
}

export const error = (pattern: RegExp) => ({ error: expect.stringMatching(pattern) });

export const names = (count: number, prefix = 'member:') => Array.from({ length: count }, (_, i) => prefix + i);

/** One watch's result after these frames. It fails on a change that does not fit what came before. */
export function fold(frames: any[], watch = 1) {
  const members = new Set<string>();
  for (const change of frames.flatMap((frame) => frame.changes).filter((it) => it.watch === watch)) {
    if (change.reset) members.clear();
    for (const member of change.removed) if (!members.delete(member)) throw new Error(`${member} was not there`);
    for (const member of change.added)
      if (members.size === members.add(member).size) throw new Error(`${member} twice`);
    if (!change.more) expect(members.size).toBe(change.count);
  }
  return members;
}
