import type { Channel, Host, Output } from '@setwise/engine/internal';
import { RespWriter } from '@setwise/protocol';
import type { OutputLimit } from '../settings.js';
import type { Traffic } from '../traffic.js';

/** Past either of these, a client's live results are dropped until it has read everything. */
const BEHIND_BYTES = 1 << 20;
const BEHIND_STREAMS = 8;
const NEARLY_DRAINED_BYTES = 65_536;

/** One connection's output, on its way from the engine to the socket. */
export class RespOutput implements Output {
  readonly writer = new RespWriter();
  /** The replies in `writer`. It is infinite if they cannot be told apart: one is partly sent, or a push is among them. */
  unsentReplies = 0;

  readonly #channel: Channel;
  readonly #traffic: Traffic;
  readonly #drainWaiters: (() => void)[] = [];
  #aboveSoftLimitSinceMs: number | undefined;
  #isClosed = false;

  constructor(channel: Channel, traffic: Traffic) {
    this.#channel = channel;
    this.#traffic = traffic;
  }

  get unsentBytes(): number {
    return this.#isClosed ? 0 : this.writer.pendingBytes + this.#channel.inFlightBytes;
  }

  get isEmpty(): boolean {
    return this.unsentBytes === 0 && this.writer.pendingStreams === 0;
  }

  get canSend(): boolean {
    return !this.#isClosed && !this.writer.hasOverflowed && this.#channel.inFlightBytes === 0 && !this.isEmpty;
  }

  get isBackedUp(): boolean {
    return this.unsentBytes > BEHIND_BYTES || this.writer.pendingStreams > BEHIND_STREAMS;
  }

  send(): void {
    const piece = this.writer.read();
    this.unsentReplies = this.writer.pendingBytes + this.writer.pendingStreams === 0 ? 0 : Infinity;
    if (!piece) return;
    this.#traffic.outputBytes += piece.length;
    this.#traffic.writes++;
    this.#channel.write(piece);
    if (this.#channel.inFlightBytes === 0) this.onWritten();
  }

  /** The socket is done with the last piece. */
  onWritten(): void {
    this.writer.reclaim();
    if (this.#drainWaiters.length > 0 && this.unsentBytes <= NEARLY_DRAINED_BYTES) this.#releaseWaiters();
  }

  drained(): Promise<void> {
    if (this.unsentBytes <= NEARLY_DRAINED_BYTES) return Promise.resolve();
    return new Promise((resolve) => this.#drainWaiters.push(resolve));
  }

  exceeds({ hardBytes, softBytes, softSeconds }: OutputLimit, host: Host): boolean {
    const { unsentBytes } = this;
    if (hardBytes > 0 && unsentBytes > hardBytes) return true;
    if (softBytes === 0 || unsentBytes <= softBytes) {
      this.#aboveSoftLimitSinceMs = undefined;
      return false;
    }
    const nowMs = host.monotonicMs();
    this.#aboveSoftLimitSinceMs ??= nowMs;
    return nowMs - this.#aboveSoftLimitSinceMs > softSeconds * 1000;
  }

  /**
   * Puts an error in place of the unsent output, if that is whole replies.
   * Tells whether the client can go on: it can if the error stands for exactly one reply.
   */
  retract(errorLine: string): boolean {
    this.writer.discard();
    if (this.unsentReplies < Infinity) this.writer.error(errorLine);
    return this.unsentReplies === 1;
  }

  close(): void {
    this.#isClosed = true;
    this.writer.close();
    this.#releaseWaiters();
  }

  #releaseWaiters(): void {
    for (const resolve of this.#drainWaiters.splice(0)) resolve();
  }
}
