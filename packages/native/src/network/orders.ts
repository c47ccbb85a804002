import type { Job, Tick } from '@setwise/engine/internal';
import { HEADER_BYTES, ORDER, sizeOfRecord } from './records.js';
import type { Sockets } from './sockets.js';

/** This much leaves at once, so that a client can read it while more is made. */
const EARLY_FLUSH_BYTES = 32_768;
/** The most that one order writes. It always fits behind what may be waiting. */
export const MAX_WRITE_BYTES = 65_536;

/** What has been asked of all the sockets. It crosses into Rust in one call, by the end of the tick. */
export class Orders {
  readonly #sockets: Sockets;
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #flushSoon: Job;
  #length = 0;

  constructor(sockets: Sockets, tick: Tick) {
    this.#sockets = sockets;
    this.#bytes = new Uint8Array(sockets.orders());
    this.#words = new Int32Array(this.#bytes.buffer);
    this.#flushSoon = tick.job('sockets', () => this.flush());
  }

  add(kind: number, id: number, length = 0): void {
    const at = this.#length >> 2;
    this.#words[at] = kind | (length << 8);
    this.#words[at + 1] = id;
    this.#length += sizeOfRecord(length);
    if (this.#length >= EARLY_FLUSH_BYTES) this.flush();
    else this.#flushSoon.request();
  }

  write(id: number, bytes: Uint8Array): void {
    this.#bytes.set(bytes, this.#length + HEADER_BYTES);
    this.add(ORDER.write, id, bytes.length);
  }

  /** Flushes, and tells whether the system has taken all that was written to a connection. */
  drain(id: number): boolean {
    this.flush();
    return this.#sockets.isDrained(id);
  }

  flush(): void {
    const length = this.#length;
    this.#length = 0;
    if (length > 0) this.#sockets.submit(length);
  }
}
