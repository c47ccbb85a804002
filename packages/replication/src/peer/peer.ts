import { Request, RespWriter } from '@setwise/protocol';
import type net from 'node:net';
import { TLSSocket, type SecureContextOptions } from 'node:tls';
import RedisParser from 'redis-parser';
import type { Address } from '../settings.js';
import { dial } from './dial.js';

const MAX_LINE_BYTES = 65_536;
/** The socket is not read while this much waits. */
const READ_AHEAD_BYTES = 1 << 20;
const LINE_FEED = 0x0a;
const MAX_TIMER_MS = 2 ** 31 - 1;

export type Word = string | number | Uint8Array;

/** A status or an error, one character per byte. Setwise sends other servers nothing that has another kind of reply. */
export interface LineReply {
  readonly text: string;
  readonly isError: boolean;
}

/** The connection failed, and is closed. */
export class PeerError extends Error {
  override readonly name = 'PeerError';

  constructor(
    readonly phase: 'connecting' | 'writing' | 'reading',
    cause: string,
    readonly isTimeout = false,
  ) {
    super(cause);
  }
}

/** A connection to another server, for one caller at a time. Each wait throws `PeerError` after `timeoutMs`. */
export class Peer {
  hasConnected = false;

  readonly #socket: net.Socket;
  readonly #chunks: Buffer[] = [];
  readonly #writer = new RespWriter();
  readonly #parser = new RedisParser({
    returnBuffers: true,
    returnReply: (line: Buffer) => (this.#reply = { text: line.toString('latin1'), isError: false }),
    returnError: ({ message }) => (this.#reply = { text: Buffer.from(message).toString('latin1'), isError: true }),
  });
  #reply: LineReply | undefined;
  #bufferedBytes = 0;
  #failure: string | undefined;
  #wake: (() => void) | undefined;

  constructor(
    address: Address,
    secure: SecureContextOptions | undefined,
    public timeoutMs: number,
  ) {
    this.#socket = dial(address, secure)
      .once(secure ? 'secureConnect' : 'connect', () => {
        this.hasConnected = true;
        this.#wake?.();
      })
      .on('data', (chunk: Buffer) => {
        this.#chunks.push(chunk);
        if ((this.#bufferedBytes += chunk.length) >= READ_AHEAD_BYTES) this.#socket.pause();
        this.#wake?.();
      })
      .on('drain', () => this.#wake?.())
      .on('error', (error: NodeJS.ErrnoException) => this.close(error.message || error.code))
      .on('close', () => this.close('the other server closed the connection'));
  }

  /** Open, and with nothing unread. */
  get isIdle(): boolean {
    return this.#failure === undefined && this.#bufferedBytes === 0;
  }

  /** `host:port` of the other end and of this one, as CLIENT LIST writes them. */
  get addresses(): { readonly remote: string; readonly local: string } {
    const { remoteAddress, remotePort, localAddress, localPort } = this.#socket;
    const format = (host = '?', port = 0): string => (host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`);
    return { remote: format(remoteAddress, remotePort), local: format(localAddress, localPort) };
  }

  connected(): Promise<void> {
    return this.#until('connecting', () => this.hasConnected);
  }

  /** For short commands: it does not wait, and a failure shows at the next read. */
  send(...commands: (readonly Word[])[]): void {
    for (const words of commands) this.#writer.command(Request.of(words));
    this.#socket.write(this.#writer.take());
  }

  /** Takes the bytes, and waits until the socket has room for more. */
  write(bytes: Uint8Array): Promise<void> {
    this.#socket.write(bytes);
    return this.#until('writing', () => this.#failure === undefined && !this.#socket.writableNeedDrain);
  }

  /** The next bytes, which become the caller's. What arrived before a failure is still given. */
  async read(): Promise<Buffer> {
    await this.#until('reading', () => this.#chunks.length > 0);
    const chunk = this.#chunks.shift()!;
    if ((this.#bufferedBytes -= chunk.length) < READ_AHEAD_BYTES) this.#socket.resume();
    return chunk;
  }

  unread(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#chunks.unshift(bytes);
    this.#bufferedBytes += bytes.length;
  }

  /** The next line without its ending. The bare line feeds by which a primary keeps a link alive are passed over. */
  async readLine(): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let length = 0; length <= MAX_LINE_BYTES;) {
      const chunk = await this.read();
      const end = chunk.indexOf(LINE_FEED);
      if (end >= 0) this.unread(chunk.subarray(end + 1));
      if (end === 0 && length === 0) continue;
      parts.push(end < 0 ? chunk : chunk.subarray(0, end));
      length += parts.at(-1)!.length;
      if (end >= 0) return Buffer.concat(parts).subarray(0, -1);
    }
    throw this.#fail('reading', 'a reply is too long');
  }

  /** The parser has no limits of its own, so it is given one line of a known type at a time. */
  async readReply(): Promise<LineReply> {
    const line = await this.readLine();
    this.#reply = undefined;
    if (/^[+-][^\r]*$/.test(line.toString('latin1'))) this.#parser.execute(Buffer.concat([line, Buffer.from('\r\n')]));
    if (!this.#reply) throw this.#fail('reading', 'the other end does not answer as a Redis server does');
    return this.#reply;
  }

  /** What the socket has not delivered yet is dropped, as far as TCP allows, so that it cannot run much later. */
  close(cause = 'the connection was closed'): void {
    this.#failure ??= cause;
    const socket = this.#socket;
    if (this.hasConnected && socket.writable && !(socket instanceof TLSSocket)) socket.resetAndDestroy();
    else socket.destroy();
    this.#wake?.();
  }

  async #until(phase: PeerError['phase'], isDone: () => boolean): Promise<void> {
    if (isDone()) return;
    let isLate = false;
    const giveUp = (): void => {
      isLate = true;
      this.#wake?.();
    };
    // The sockets get one more turn, in case it was this process that stood still.
    const timer = setTimeout(() => setImmediate(giveUp), Math.min(this.timeoutMs, MAX_TIMER_MS));
    try {
      while (!isDone()) {
        if (this.#failure !== undefined) throw new PeerError(phase, this.#failure);
        if (isLate) throw this.#fail(phase, `no progress in ${this.timeoutMs} ms`, true);
        await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  #fail(phase: PeerError['phase'], cause: string, isTimeout = false): PeerError {
    this.close(cause);
    return new PeerError(phase, cause, isTimeout);
  }
}
