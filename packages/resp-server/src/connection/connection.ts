import {
  formatAddress,
  Outbox,
  SLICE_MS,
  type Channel,
  type ChannelListener,
  type Job,
  type OutboxListener,
  type RequestSource,
  type Session,
  type Transport,
} from '@setwise/engine/internal';
import { ProtocolError, RequestDecoder, type RespWriter } from '@setwise/protocol';
import type { ServerContext } from '../server-context.js';
import { hangUp } from './hang-up.js';
import { isHttpLine } from './http-request.js';
import { RespOutput } from './resp-output.js';

/** A long pipeline's replies start on their way at this size, instead of all at the end of its batch. */
const EARLY_SEND_BYTES = 49_152;
/** The most that a network reads at once. */
const FULL_READ_BYTES = 65_536;
/** How long a connection that is ending may make no progress. */
const ENDING_TIMEOUT_MS = 5000;

/**
 * One client: bytes -> requests -> session -> replies -> bytes.
 *
 * Commands run as soon as they are read, for one time slice. What is left runs in later ticks, whenever the client is
 * not waiting for its reader, the log or a parked command. The outbox sends the replies at the end of each tick.
 */
export class Connection implements Transport, ChannelListener, OutboxListener, RequestSource {
  readonly reply: RespWriter;
  readonly decoder: RequestDecoder;
  readonly address: string;
  readonly localAddress: string;

  readonly #context: ServerContext;
  readonly #channel: Channel;
  readonly #output: RespOutput;
  readonly #outbox: Outbox;
  readonly #session: Session;
  readonly #nextBatch: Job;
  /** `closing` runs no more commands and sends what is left. `closed` waits only for the socket to go. */
  #state: 'open' | 'closing' | 'closed' = 'open';
  #needsInput = true;
  #hasInputEnded = false;
  #isRunning = false;
  /** Node goes on reading a socket that filled the buffer, so such reads share one time slice. */
  #isSliceContinued = false;
  #sliceEndsAtMs = 0;
  /** The running batch pauses to send once the output has grown past this. */
  #sendAtBytes = 0;
  /** When the connection last made progress, in either direction. */
  #activeAtMs: number;

  constructor(channel: Channel, context: ServerContext) {
    const { engine, settings, traffic } = context;
    const ends = channel.endpoints?.map(({ host, port }) => formatAddress(host, port));
    [this.address, this.localAddress] = ends ?? [`${settings.unixSocket}:0`, `${settings.unixSocket}:0`];
    this.#context = context;
    this.#channel = channel;
    this.#output = new RespOutput(this.#channel, traffic);
    this.reply = this.#output.writer;
    this.decoder = new RequestDecoder(settings);
    this.#session = engine.connect(this);
    this.#outbox = new Outbox(engine, this.#session, this.#output, this);
    this.#nextBatch = engine.tick.job('commands', () => this.#continue());
    this.#activeAtMs = this.#nowMs();
    channel.open(this);
  }

  onInput(bytes: Uint8Array, start: number, end: number): void {
    if (this.#state !== 'open') return;
    const { burst, traffic } = this.#context;
    traffic.inputBytes += end - start;
    traffic.reads++;
    this.#activeAtMs = this.#nowMs();
    if (!this.#isSliceContinued) this.#sliceEndsAtMs = this.#activeAtMs + SLICE_MS;
    this.#isSliceContinued = end - start === FULL_READ_BYTES;
    this.#needsInput = false;
    try {
      this.decoder.feed(bytes, start, end);
    } catch (error) {
      this.fail(error);
    }
    this.#runCommands();
    burst.add(this.#outbox);
  }

  onInputEnd(): void {
    this.#hasInputEnded = true;
    this.resume();
  }

  onWritten(): void {
    this.#output.onWritten();
    this.resume();
  }

  onClose(): void {
    this.#state = 'closed';
    this.#session.close();
    this.#output.close();
    this.#context.connections.delete(this);
  }

  next(): boolean {
    const { decoder } = this;
    if (!this.#mayRun() || this.reply.pendingBytes > this.#sendAtBytes) return false;
    decoder.authenticated = !this.#session.needsLogin;
    if (!decoder.next()) this.#awaitInput();
    else if (decoder.isInline && isHttpLine(decoder.request)) this.#refuseHttp();
    else return true;
    return false;
  }

  run(nowMs: number): void {
    this.#output.unsentReplies++;
    this.#session.execute(this.decoder.request, nowMs);
  }

  afterSend(): void {
    if (this.#output.canSend) this.#activeAtMs = this.#nowMs();
    if (this.#mayRun()) this.#nextBatch.request();
    this.#updateSocket();
  }

  wake(): void {
    this.#output.unsentReplies = Infinity;
    this.#enforceOutputLimit();
    this.#outbox.sendSoon();
  }

  resume(): void {
    this.#activeAtMs = this.#nowMs();
    this.#outbox.sendSoon();
  }

  /** A client that ends itself gets all of its replies. One that is ended by another does not get to finish a stream. */
  close(): void {
    if (!this.#isRunning && this.reply.pendingStreams > 0) return this.destroy();
    if (this.#state === 'open') this.#state = 'closing';
    this.resume();
  }

  fail(error: unknown): void {
    if (error instanceof ProtocolError) this.reply.error(`ERR ${error.message}`);
    else this.#context.engine.host.log.error({ client: this.address, err: error }, 'Closed a client after a failure');
    // A second failure came from sending, which would only fail again.
    if (this.#state === 'open') this.close();
    else this.destroy();
  }

  retract(errorLine: string): void {
    if (!this.#output.retract(errorLine) || this.#session.isParked) this.close();
  }

  abort(): void {
    this.destroy();
  }

  destroy(): void {
    this.#state = 'closed';
    this.#output.close();
    this.#channel.destroy();
  }

  bufferedBytes(): { input: number; output: number } {
    return { input: this.decoder.bufferedBytes, output: this.#output.unsentBytes };
  }

  writeRaw(bytes: Uint8Array): void {
    this.reply.raw(bytes);
    this.wake();
  }

  drained(): Promise<void> {
    return this.#output.drained();
  }

  get hasHungUp(): boolean {
    return this.#hasInputEnded;
  }

  get isBehind(): boolean {
    return this.#outbox.isBehind;
  }

  /** Applies the limits that depend on time. */
  sweep(nowMs: number): void {
    const session = this.#session;
    // Time that the client spends waiting for the server does not count as idle.
    if (this.#outbox.isHeld || this.#nextBatch.isDue) this.#activeAtMs = nowMs;
    const idleMs = nowMs - this.#activeAtMs;
    const timeoutMs = this.#context.settings.idleTimeoutSeconds * 1000;
    const isEnding = this.#state !== 'open' || (this.#hasInputEnded && session.isParked);
    const mayIdle = timeoutMs === 0 || session.kind !== 'normal' || session.isParked || session.isListening;
    const isOverdue = (isEnding && idleMs > ENDING_TIMEOUT_MS) || (!mayIdle && idleMs > timeoutMs);
    if (isOverdue) this.destroy();
    else this.#enforceOutputLimit();
  }

  #continue(): void {
    this.#activeAtMs = this.#nowMs();
    this.#sliceEndsAtMs = this.#activeAtMs + SLICE_MS;
    this.#runCommands();
  }

  #runCommands(): void {
    this.#isRunning = true;
    try {
      let nowMs = this.#activeAtMs;
      while (this.#runBatch(nowMs)) nowMs = this.#nowMs();
      this.decoder.retain();
    } catch (error) {
      this.fail(error);
    }
    this.#isRunning = false;
    this.#outbox.sendSoon();
    // Nothing more is read until the tick has shown what this connection waits for.
    if (!this.#needsInput && this.#state === 'open') this.#channel.setReading(false);
  }

  /** Returns true if it stopped only to send, and more commands may run in this time slice. */
  #runBatch(nowMs: number): boolean {
    this.reply.maxPendingBytes = this.#session.maxOutputBytes;
    this.#sendAtBytes = this.reply.pendingBytes + EARLY_SEND_BYTES;
    const isOutOfTime = this.#session.runBatch(this, nowMs, this.#sliceEndsAtMs);
    this.#enforceOutputLimit();
    if (this.reply.pendingBytes >= EARLY_SEND_BYTES) this.#outbox.sendEarly();
    return !isOutOfTime && this.#mayRun();
  }

  #mayRun(): boolean {
    const session = this.#session;
    if (this.#state !== 'open' || this.#needsInput || this.#outbox.isHeld) return false;
    if (session.isParked || session.isClosed) return false;
    // A replica's acknowledgements must be heard however much it has still to receive.
    const isReading = this.#output.unsentBytes <= this.#backPressureBytes() || session.kind === 'replica';
    return isReading && this.reply.pendingStreams === 0;
  }

  /** Decides whether the socket is read, and ends it once a closing connection has sent everything. */
  #updateSocket(): void {
    const isFinished = this.#hasInputEnded && this.#needsInput && this.#output.isEmpty;
    if (this.#state === 'open' && isFinished) this.#state = 'closing';
    if (this.#state === 'open') return this.#channel.setReading(this.#wantsInput());
    this.#session.close();
    if (this.#state === 'closed' || !this.#output.isEmpty) return;
    this.#state = 'closed';
    hangUp(this.#channel);
  }

  /**
   * A client that waits for its next batch or for the log is read afterwards. One that waits for anything else is read
   * some way ahead, because many write a whole pipeline before they read a reply.
   */
  #wantsInput(): boolean {
    if (this.#needsInput) return true;
    if (this.#nextBatch.isDue || this.#outbox.isHeld) return false;
    return this.decoder.bufferedBytes < Math.min(this.#backPressureBytes(), this.#maxQueryBytes());
  }

  #awaitInput(): void {
    this.#needsInput = true;
    if (this.decoder.bufferedBytes <= this.#maxQueryBytes()) return;
    this.#context.traffic.queryLimitDisconnections++;
    this.#warn('Closed a client that passed the query buffer limit');
    throw new ProtocolError('query buffer limit exceeded');
  }

  #refuseHttp(): void {
    this.#warn('Closed a client that sent HTTP to the RESP port: a web page may be trying to run commands');
    this.close();
  }

  #enforceOutputLimit(): void {
    if (this.#state === 'closed') return this.#output.close();
    const { normal, replica, pubsub } = this.#context.settings.outputLimits;
    const limit = this.#session.kind === 'replica' ? replica : this.#session.isListening ? pubsub : normal;
    if (!this.reply.hasOverflowed && !this.#output.exceeds(limit, this.#context.engine.host)) return;
    this.#context.traffic.outputLimitDisconnections++;
    this.#warn('Closed a client that passed its output buffer limit');
    this.destroy();
  }

  #maxQueryBytes(): number {
    const { maxQueryBufferBytes, maxUnauthenticatedQueryBufferBytes } = this.#context.settings;
    return this.#session.needsLogin ? maxUnauthenticatedQueryBufferBytes : maxQueryBufferBytes;
  }

  #backPressureBytes(): number {
    const { backPressureBytes, maxUnauthenticatedQueryBufferBytes } = this.#context.settings;
    return this.#session.needsLogin ? maxUnauthenticatedQueryBufferBytes : backPressureBytes;
  }

  #nowMs(): number {
    return this.#context.engine.host.monotonicMs();
  }

  #warn(message: string): void {
    this.#context.engine.host.log.warn({ client: this.address }, message);
  }
}
