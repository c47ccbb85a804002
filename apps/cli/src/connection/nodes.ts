import { readRedirect } from '@setwise/protocol/internal';
import { setTimeout as sleep } from 'node:timers/promises';
import { isError, stringOf, type Reply } from './reply.js';
import { SocketConnection } from './socket-connection.js';
import { addressOf, type Target } from './target.js';

/** How long a command goes on trying while its slot is moving. */
const PATIENCE_MS = 10_000;
/** This many redirects in a row are followed at once. */
const QUICK_REDIRECTS = 2;
const PAUSE_MS = 20;

export type Address = Pick<Target, 'host' | 'port'>;

/** Whether a cluster would take the command elsewhere, or later. */
export function isRedirect(reply: Reply): boolean {
  const line = isError(reply) ? stringOf(reply) : '';
  return readRedirect(line) !== undefined || line.startsWith('TRYAGAIN ');
}

/** The connections to the nodes of a cluster. Each is opened when it is first needed, with the login of the first. */
export class Nodes {
  /** The login for new connections. */
  target: Target;
  /** Hears where each MOVED leads. */
  onMoved: (slot: number, address: Address) => void = () => {};
  readonly #opening = new Map<string, Promise<SocketConnection>>();
  readonly #first: SocketConnection;
  #isClosed = false;

  constructor(first: SocketConnection) {
    this.target = first.target;
    this.#keep(addressOf(first.target), Promise.resolve(first));
    this.#first = first;
  }

  at({ host, port }: Address): Promise<SocketConnection> {
    if (this.#isClosed) return Promise.reject(new Error('the connection was closed'));
    const target = { ...this.target, host, port, socket: undefined };
    const name = addressOf(target);
    return this.#opening.get(name) ?? this.#keep(name, SocketConnection.open(target));
  }

  /** Takes the reply that `node` gave, and makes the attempt again wherever a redirect leads. It gives the last reply. */
  async follow(
    node: SocketConnection,
    reply: Reply,
    attempt: (node: SocketConnection, isAsking: boolean) => Promise<Reply>,
  ): Promise<{ node: SocketConnection; reply: Reply }> {
    const untilMs = performance.now() + PATIENCE_MS;
    let isAsking = false;
    for (let tries = 0; isRedirect(reply) && performance.now() < untilMs; tries++) {
      const redirect = readRedirect(stringOf(reply));
      if (!redirect || tries >= QUICK_REDIRECTS) await sleep(PAUSE_MS);
      if (redirect) {
        const address = { host: redirect.host || node.target.host, port: redirect.port };
        isAsking = redirect.kind === 'ASK';
        if (!isAsking) this.onMoved(redirect.slot, address);
        node = await this.at(address);
      }
      reply = await attempt(node, isAsking);
    }
    return { node, reply };
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  close(): void {
    this.#isClosed = true;
    this.#first.close();
    for (const opening of this.#opening.values()) opening.then((node) => node.close(), ignore);
  }

  /** A connection that fails is forgotten, so that the next use opens another. */
  #keep(name: string, opening: Promise<SocketConnection>): Promise<SocketConnection> {
    this.#opening.set(name, opening);
    void opening.then((node) => node.ended, ignore).then(() => this.#opening.delete(name));
    return opening;
  }
}

const ignore = (): void => {};
