import type { Channel, ChannelListener } from '@setwise/engine/internal';
import { MAX_WRITE_BYTES, type Orders } from './orders.js';
import { EVENT, ORDER } from './records.js';

/** After this much, a channel waits until the system has taken it all. That bounds what Rust holds for a socket. */
const WINDOW_BYTES = 65_536;
const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A socket that Rust owns. Writes are copied into the orders, and count as done until the socket says otherwise. */
export class NativeChannel implements Channel {
  inFlightBytes = 0;
  listener!: ChannelListener;

  readonly #id: number;
  readonly #orders: Orders;
  readonly #forget: () => void;
  #unconfirmedBytes = 0;
  /** What is left of a piece that did not fit in the window. */
  #rest = NO_BYTES;
  #onEnded: (() => void) | undefined;
  #isReading = true;
  /** Of the two directions. */
  #endedCount = 0;
  #isDestroyed = false;

  constructor(
    id: number,
    readonly endpoints: Channel['endpoints'],
    orders: Orders,
    forget: () => void,
  ) {
    this.#id = id;
    this.#orders = orders;
    this.#forget = forget;
  }

  open(listener: ChannelListener): void {
    this.listener = listener;
  }

  setReading(isWanted: boolean): void {
    if (isWanted === this.#isReading || this.#isDestroyed) return;
    this.#isReading = isWanted;
    this.#orders.add(isWanted ? ORDER.resume : ORDER.pause, this.#id);
  }

  write(piece: Uint8Array): void {
    if (this.#isDestroyed) return;
    for (let at = 0; at < piece.length; at += MAX_WRITE_BYTES) {
      const part = piece.length <= MAX_WRITE_BYTES ? piece : piece.subarray(at, at + MAX_WRITE_BYTES);
      this.#orders.write(this.#id, part);
      this.#unconfirmedBytes += part.length;
      if (this.#unconfirmedBytes < WINDOW_BYTES) continue;
      if (!this.#orders.drain(this.#id)) return this.#awaitWritten(piece.subarray(at + part.length));
      this.#unconfirmedBytes = 0;
    }
  }

  end(onEnded: () => void): void {
    this.#onEnded = onEnded;
    if (this.inFlightBytes === 0 && !this.#isDestroyed) this.#awaitWritten(NO_BYTES);
  }

  destroy(): void {
    if (this.#isDestroyed) return;
    this.#isDestroyed = true;
    this.inFlightBytes = 0;
    this.#rest = NO_BYTES;
    this.#orders.add(ORDER.close, this.#id);
    this.#forget();
    queueMicrotask(() => this.listener.onClose());
  }

  /** Takes an event that has no bytes. */
  notice(kind: number): void {
    if (kind === EVENT.inputEnd) this.#onInputEnd();
    else if (kind === EVENT.written) this.#onWritten();
    else if (kind === EVENT.broken) this.destroy();
    else if (kind === EVENT.blocked && this.inFlightBytes === 0) this.#awaitWritten(NO_BYTES);
  }

  #awaitWritten(rest: Uint8Array): void {
    this.#rest = rest;
    this.inFlightBytes = Math.max(1, this.#unconfirmedBytes + rest.length);
    this.#orders.add(ORDER.confirm, this.#id);
  }

  #onWritten(): void {
    const rest = this.#rest;
    this.#rest = NO_BYTES;
    this.inFlightBytes = this.#unconfirmedBytes = 0;
    this.write(rest);
    if (this.inFlightBytes > 0) return;
    if (!this.#onEnded) return this.listener.onWritten();
    if (rest.length > 0) return this.#awaitWritten(NO_BYTES);
    this.#orders.add(ORDER.end, this.#id);
    this.#onEnded();
    if (++this.#endedCount === 2) this.destroy();
  }

  #onInputEnd(): void {
    this.listener.onInputEnd();
    if (++this.#endedCount === 2) this.destroy();
  }
}
