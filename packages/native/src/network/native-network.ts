import type { ListenOptions, Network, Tick } from '@setwise/engine/internal';
import { rmSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { NativeChannel } from './native-channel.js';
import { Orders } from './orders.js';
import { EVENT, HEADER_BYTES, sizeOfRecord } from './records.js';
import type { Sockets, SocketsAddon } from './sockets.js';

/** Ids stay small enough for V8 to keep them as integers. */
const MAX_ID = 2 ** 30 - 1;
const ACCEPTS_PER_TURN = 256;
/** How long a listener rests after an error, such as a lack of descriptors. */
const ACCEPT_RETRY_MS = 500;

interface Listener {
  readonly options: ListenOptions;
  retry?: NodeJS.Timeout | undefined;
}

/** Sockets that are read and written in Rust: all that are ready in one call, on this thread or on I/O threads. */
export class NativeNetwork implements Network {
  readonly #sockets: Sockets;
  readonly #orders: Orders;
  readonly #eventBytes: Uint8Array;
  readonly #eventWords: Int32Array;
  readonly #listeners = new Map<number, Listener>();
  readonly #channels = new Map<number, NativeChannel>();
  #lastId = 0;

  constructor(Sockets: Required<SocketsAddon>['Sockets'], workerCount: number, tick: Tick) {
    this.#sockets = new Sockets(workerCount, () => this.#dispatch());
    this.#orders = new Orders(this.#sockets, tick);
    this.#eventBytes = new Uint8Array(this.#sockets.events());
    this.#eventWords = new Int32Array(this.#eventBytes.buffer);
  }

  listen(options: ListenOptions): Promise<void> {
    const id = this.#freeId();
    const { address, backlog } = options;
    const errorNumber = this.#sockets.listen(id, address, backlog);
    const port = typeof address === 'string' ? undefined : address.port;
    if (errorNumber !== 0) return Promise.reject(Object.assign(systemError(errorNumber), { port }));
    this.#lastId = id;
    this.#listeners.set(id, { options });
    return Promise.resolve();
  }

  flush(): void {
    this.#orders.flush();
  }

  close(): void {
    for (const channel of this.#channels.values()) channel.destroy();
    this.flush();
    this.#sockets.close();
    for (const { options, retry } of this.#listeners.values()) {
      clearTimeout(retry);
      if (typeof options.address === 'string') rmSync(options.address, { force: true });
    }
    this.#listeners.clear();
  }

  #dispatch(): void {
    this.flush();
    const words = this.#eventWords;
    const end = this.#sockets.collect();
    for (let at = 0; at < end;) {
      const kind = words[at >> 2] & 0xff;
      const length = words[at >> 2] >>> 8;
      const id = words[(at >> 2) + 1];
      const start = at + HEADER_BYTES;
      at += sizeOfRecord(length);
      if (kind === EVENT.input) this.#channels.get(id)?.listener.onInput(this.#eventBytes, start, start + length);
      else if (kind === EVENT.acceptable) this.#accept(id);
      else this.#channels.get(id)?.notice(kind);
    }
  }

  #accept(listenerId: number): void {
    const listener = this.#listeners.get(listenerId);
    if (!listener || listener.retry) return;
    const { options } = listener;
    for (let count = 0; count < ACCEPTS_PER_TURN; count++) {
      const id = this.#freeId();
      const outcome = this.#sockets.accept(listenerId, id, options.keepAliveSeconds());
      if (outcome === 0) return;
      if (typeof outcome === 'number') {
        options.onError(systemError(outcome));
        return this.#acceptLater(listenerId, listener, ACCEPT_RETRY_MS);
      }
      const endpoints = outcome.length === 0 ? undefined : outcome;
      const channel = new NativeChannel(id, endpoints, this.#orders, () => this.#channels.delete(id));
      this.#lastId = id;
      this.#channels.set(id, channel);
      options.onAccept(channel);
    }
    this.#acceptLater(listenerId, listener, 0);
  }

  /** The system does not tell again of connections that were left waiting. */
  #acceptLater(id: number, listener: Listener, delayMs: number): void {
    listener.retry = setTimeout(() => {
      listener.retry = undefined;
      this.#accept(id);
    }, delayMs);
  }

  /** Ids go round in order, so an event that is late never meets a new socket. */
  #freeId(): number {
    let id = this.#lastId;
    do id = (id % MAX_ID) + 1;
    while (this.#channels.has(id) || this.#listeners.has(id));
    return id;
  }
}

function systemError(errorNumber: number): Error {
  const [code, message] = getSystemErrorMap().get(-errorNumber) ?? ['UNKNOWN', `system error ${errorNumber}`];
  return Object.assign(new Error(message), { code, errno: -errorNumber });
}
