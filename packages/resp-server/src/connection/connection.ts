import type { Engine, Session, Transport } from '@setwise/engine/host';
import { ProtocolError, RequestDecoder, type RespWriter } from '@setwise/protocol';
import type net from 'node:net';
import { addressesOf } from '../listen/addresses.js';
import type { RespServerSettings } from '../settings.js';
import type { Traffic } from '../traffic.js';
import { Channel, type ChannelListener, READ_BYTES } from './channel.js';
import { isHttpLine } from './http-request.js';
import { Outbox } from './outbox.js';
import type { Turns, TurnTaker } from './turns.js';

/** How long one client may keep the server before the others get their turn. */
const TURN_MS = 2;
/** A long pipeline's replies start on their way at this size, instead of all at the end of its turn. */
const EARLY_SEND_BYTES = 49_152;
/**
 * Waking a client that sleeps costs more than the write that does it, so replies to different sockets leave in bursts.
 * A burst is short enough for clients to work on it while the next is made.
 */
const ANSWERS_PER_BURST = 12;
/** How long a connection that is ending may make no progress. */
const ENDING_TIMEOUT_MS = 5000;

/** What all of a server's connections share. */
export interface Surroundings {
  readonly engine: Engine;
  readonly settings: Readonly<RespServerSettings>;
  readonly traffic: Traffic;
  /** Connections that have more to do. */
  readonly turns: Turns;
  /** Connections that have only their replies to send. */
  readonly answers: Turns;
  readonly connections: Set<Connection>;
}

/**
 * One client: bytes -> requests -> session -> replies -> bytes.
 *
 * Every event leads to `#advance`, which runs commands and sends output until it lacks input, must wait (for the
 * reader, the log or a parked command) or has used its turn. It then decides whether the socket is to be read.
 */
export class Connection implements Transport, ChannelListener, TurnTaker {
  readonly reply: RespWriter;
  readonly address: string;
  readonly localAddress: string;

  readonly #shared: Surroundings;
  readonly #channel: Channel;
  readonly #outbox: Outbox;
  readonly #decoder: RequestDecoder;
  readonly #session: Session;
  /** `closing` runs no more commands and sends what is left. `closed` waits only for the socket to go. */
  #state: 'open' | 'closing' | 'closed' = 'open';
  #needsInput = true;
  #hasInputEnded = false;
  #isAdvancing = false;
  #isQueued = false;
  #isHeld = false;
  /** Node goes on reading a socket that filled the buffer, so such reads share one turn. */
  #isTurnContinued = false;
  #turnEndsAtMs = 0;
  /** When bytes last moved, either way. */
  #activeAtMs: number;

  constructor(socket: net.Socket, shared: Surroundings) {
    [this.address, this.localAddress] = addressesOf(socket, shared.settings.unixSocket);
    this.#shared = shared;
    this.#channel = new Channel(socket, this);
    this.#outbox = new Outbox(this.#channel, shared.traffic);
    this.reply = this.#outbox.writer;
    this.#decoder = new RequestDecoder(shared.settings);
    this.#session = shared.engine.connect(this);
    this.#activeAtMs = this.#nowMs();
  }

  onInput(bytes: Uint8Array, length: number): void {
    if (this.#state !== 'open') return;
    this.#shared.traffic.inputBytes += length;
    this.#shared.traffic.reads++;
    this.#activeAtMs = this.#nowMs();
    if (!this.#isTurnContinued) this.#turnEndsAtMs = this.#activeAtMs + TURN_MS;
    this.#isTurnContinued = length === READ_BYTES;
    this.#needsInput = false;
    try {
      this.#decoder.feed(bytes, 0, length);
    } catch (error) {
      this.#closeFor(error);
    }
    this.#advance(true, this.#activeAtMs);
    if (this.#shared.answers.length >= ANSWERS_PER_BURST) this.#shared.answers.run();
  }

  onInputEnd(): void {
    this.#hasInputEnded = true;
    this.resume();
  }

  onWritten(): void {
    this.#outbox.onWritten();
    this.resume();
  }

  onClose(): void {
    this.#state = 'closed';
    this.#session.close();
    this.#outbox.close();
    this.#shared.connections.delete(this);
  }

  takeTurn(): void {
    this.#isQueued = false;
    this.#advanceAfresh();
  }

  wake(): void {
    this.#outbox.unsentReplies = Infinity;
    this.#enforceOutputLimit();
    this.#queueTurn();
  }

  resume(): void {
    this.#activeAtMs = this.#nowMs();
    this.#queueTurn();
  }

  /** A client that ends itself gets all of its replies. One that is ended by another does not get to finish a stream. */
  close(): void {
    if (!this.#isAdvancing && this.reply.pendingStreams > 0) return this.destroy();
    if (this.#state === 'open') this.#state = 'closing';
    this.resume();
  }

  fail(error: unknown): void {
    this.#closeFor(error);
  }

  retract(errorLine: string): void {
    if (!this.#outbox.retract(errorLine) || this.#session.isParked) this.close();
  }

  destroy(): void {
    this.#state = 'closed';
    this.#outbox.close();
    this.#channel.destroy();
  }

  bufferedBytes(): { input: number; output: number } {
    return { input: this.#decoder.bufferedBytes, output: this.#outbox.unsentBytes };
  }

  writeRaw(bytes: Uint8Array): void {
    this.reply.raw(bytes);
    this.wake();
  }

  drained(): Promise<void> {
    return this.#outbox.drained();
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
    const idleMs = nowMs - this.#activeAtMs;
    const timeoutMs = this.#shared.settings.idleTimeoutSeconds * 1000;
    const isEnding = this.#state === 'closing' || (this.#hasInputEnded && session.isParked);
    const mayIdle = timeoutMs === 0 || session.role !== 'normal' || session.isParked || session.isListening;
    const isOverdue = (isEnding && idleMs > ENDING_TIMEOUT_MS) || (!mayIdle && idleMs > timeoutMs);
    if (isOverdue && !this.#isHeld && !this.#isQueued) this.destroy();
    else this.#enforceOutputLimit();
  }

  #advanceAfresh(): void {
    const nowMs = this.#nowMs();
    this.#turnEndsAtMs = nowMs + TURN_MS;
    this.#advance(false, nowMs);
  }

  #advance(isAfterRead: boolean, nowMs: number): void {
    this.#isAdvancing = true;
    try {
      let isTurnOver: boolean;
      // Output that the log has just released leaves first, or each new write would hold it again.
      if (!isAfterRead && this.#maySend()) this.#outbox.sendPiece();
      do {
        this.#runCommands(nowMs);
        this.#enforceOutputLimit();
        if (isAfterRead && this.#needsInput && this.reply.pendingBytes < EARLY_SEND_BYTES) {
          this.#queueTurn(this.#shared.answers);
          break;
        }
        if (this.#maySend()) this.#outbox.sendPiece();
        if (this.#outbox.hasCaughtUp()) this.#session.catchUp();
        if (!this.#mayRun() && !this.#maySend()) break;
        if ((isTurnOver = (nowMs = this.#nowMs()) > this.#turnEndsAtMs)) this.resume();
      } while (!isTurnOver);
      this.#decoder.retain();
    } catch (error) {
      // A second failure came from sending, which would only fail again.
      if (this.#state === 'open') this.#closeFor(error);
      else this.destroy();
    }
    this.#isAdvancing = false;
    this.#settle();
  }

  #runCommands(nowMs: number): void {
    const decoder = this.#decoder;
    const session = this.#session;
    const { prefetcher } = this.#shared.engine;
    const sendAtBytes = this.reply.pendingBytes + EARLY_SEND_BYTES;
    try {
      while (this.#mayRun()) {
        decoder.authenticated = !session.needsLogin;
        if (!decoder.next()) return this.#awaitInput();
        if (decoder.isInline && isHttpLine(decoder.request)) return this.#refuseHttp();
        prefetcher.follow(session, decoder);
        this.#outbox.unsentReplies++;
        session.execute(decoder.request, nowMs);
        // A command that ran has just read the clock.
        nowMs = session.activeAtMs > nowMs ? session.activeAtMs : this.#nowMs();
        if (nowMs > this.#turnEndsAtMs || this.reply.pendingBytes > sendAtBytes) return;
      }
    } finally {
      prefetcher.end();
    }
  }

  #mayRun(): boolean {
    const session = this.#session;
    if (this.#state !== 'open' || this.#needsInput || this.#isHeld || session.isParked) return false;
    // A replica's acknowledgements must be heard however much it has still to receive.
    const isReading = this.#outbox.unsentBytes <= this.#backPressureBytes() || session.role === 'replica';
    return isReading && this.reply.pendingStreams === 0;
  }

  /** No client is told of a write before the log has it. */
  #maySend(): boolean {
    if (this.#state === 'closed' || this.#isHeld || !this.#outbox.canSend) return false;
    const { barrier } = this.#shared.engine;
    if (!barrier?.holds(this.#session)) return true;
    this.#isHeld = true;
    barrier.wait(this.#session, this.#release);
    return false;
  }

  readonly #release = (): void => {
    this.#isHeld = false;
    this.#activeAtMs = this.#nowMs();
    this.#advanceAfresh();
  };

  #settle(): void {
    if (this.#state === 'open' && this.#hasInputEnded && this.#needsInput && this.#outbox.isEmpty)
      this.#state = 'closing';
    if (this.#state === 'open') return this.#channel.setReading(this.#wantsInput());
    this.#session.close();
    if (this.#state === 'closed' || !this.#outbox.isEmpty) return;
    this.#state = 'closed';
    this.#channel.end();
  }

  /**
   * A client that waits for a turn or for the log is read afterwards. One that waits for anything else is read some way
   * ahead, because many write a whole pipeline before they read a reply.
   */
  #wantsInput(): boolean {
    if (this.#needsInput) return true;
    if (this.#isQueued || this.#isHeld) return false;
    return this.#decoder.bufferedBytes < Math.min(this.#backPressureBytes(), this.#maxQueryBytes());
  }

  #awaitInput(): void {
    this.#needsInput = true;
    if (this.#decoder.bufferedBytes <= this.#maxQueryBytes()) return;
    this.#shared.traffic.queryLimitDisconnections++;
    this.#warn('Closed a client that passed the query buffer limit');
    throw new ProtocolError('query buffer limit exceeded');
  }

  #refuseHttp(): void {
    this.#warn('Closed a client that sent HTTP to the RESP port: a web page may be trying to run commands');
    this.close();
  }

  #closeFor(error: unknown): void {
    if (error instanceof ProtocolError) this.reply.error(`ERR ${error.message}`);
    else this.#shared.engine.host.log.error({ client: this.address, err: error }, 'Closed a client after a failure');
    this.close();
  }

  #enforceOutputLimit(): void {
    if (this.#state === 'closed') return this.#outbox.close();
    const { normal, replica, pubsub } = this.#shared.settings.outputLimits;
    const limit = this.#session.role === 'replica' ? replica : this.#session.isListening ? pubsub : normal;
    if (!this.#outbox.exceeds(limit, this.#shared.engine.host)) return;
    this.#shared.traffic.outputLimitDisconnections++;
    this.#warn('Closed a client that passed its output buffer limit');
    this.destroy();
  }

  #queueTurn(queue = this.#shared.turns): void {
    if (this.#isQueued) return;
    this.#isQueued = true;
    queue.add(this);
  }

  #maxQueryBytes(): number {
    const { maxQueryBufferBytes, maxUnauthenticatedQueryBufferBytes } = this.#shared.settings;
    return this.#session.needsLogin ? maxUnauthenticatedQueryBufferBytes : maxQueryBufferBytes;
  }

  #backPressureBytes(): number {
    const { backPressureBytes, maxUnauthenticatedQueryBufferBytes } = this.#shared.settings;
    return this.#session.needsLogin ? maxUnauthenticatedQueryBufferBytes : backPressureBytes;
  }

  #nowMs(): number {
    return this.#shared.engine.host.monotonicMs();
  }

  #warn(message: string): void {
    this.#shared.engine.host.log.warn({ client: this.address }, message);
  }
}
