import { formatAddress, type Session, type Transport, type WatchUpdate } from '@setwise/engine/host';
import { closeText, errorText, ReplyWriter } from '@setwise/protocol';
import type { Envelope, JsonText, ReplyListener } from '@setwise/protocol';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { peerOf } from '../access/addresses.js';
import { socketGuard } from '../access/offered-commands.js';
import type { Surroundings } from '../surroundings.js';
import { changeFrames } from './change-frames.js';
import { CommandRunner, type Caller } from './command-runner.js';
import { Heartbeat } from './heartbeat.js';
import { Lease } from './lease.js';
import { Outbox } from './outbox.js';

/** RFC 6455's codes, and one of ours. */
const CLOSE = { normal: 1000, goingAway: 1001, policy: 1008, internalError: 1011, unauthorized: 4401 } as const;
/** How long a peer has to take its last messages. */
const CLOSING_MS = 5000;

/**
 * One WebSocket, as a session of the engine:
 *
 *   messages -> runner -> session -> outbox -> (the log's barrier) -> socket
 *
 * Output leaves once a turn, so a burst costs one write.
 */
export class Connection implements Transport, ReplyListener, Caller {
  readonly reply = new ReplyWriter(this);
  readonly guard = socketGuard;
  readonly maxTransactionBytes: number;
  readonly address: string;
  readonly localAddress: string;
  readonly peer: string;
  readonly session: Session;
  readonly lease: Lease;

  readonly #shared: Surroundings;
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  readonly #runner: CommandRunner;
  readonly #outbox: Outbox;
  readonly #heartbeat: Heartbeat;
  #isAwake = false;
  #isAtBarrier = false;
  #hasMissedChanges = false;
  /** Set while the last thing in the outbox is a reply. */
  #lastEnvelope: Envelope | undefined;
  #closing: { readonly code: number; readonly reason: string; readonly sinceMs: number } | undefined;

  constructor(webSocket: WebSocket, socket: Socket, shared: Surroundings) {
    this.address = formatAddress(socket.remoteAddress, socket.remotePort);
    this.localAddress = formatAddress(socket.localAddress, socket.localPort);
    this.maxTransactionBytes = shared.settings.httpMaxTransactionBytes;
    this.#shared = shared;
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.peer = peerOf(socket);
    this.#outbox = new Outbox(webSocket, socket);
    this.session = shared.engine.connect(this);
    this.lease = new Lease(shared, this.session, socket, (reason) => this.#end(CLOSE.unauthorized, reason));
    this.#runner = new CommandRunner(webSocket, this, shared);
    this.#heartbeat = new Heartbeat(webSocket, socket);
    shared.connections.add(this);

    // ws has sent the close frame that names the fault, such as a message over the limit.
    webSocket.on('error', (error) => this.#end(CLOSE.policy, error.message.slice(0, 100)));
    webSocket.on('close', () => this.#release());
    // The bytes of a message count before it is whole.
    socket.on('data', () => this.#runner.isLoggingIn || this.lease.check());
    socket.on('drain', () => this.wake());
  }

  get maxReplyBytes(): number {
    return this.#shared.settings.httpMaxOutputBytes;
  }

  get isBackedUp(): boolean {
    return this.#outbox.sizeBytes > this.#shared.settings.httpBackPressureBytes;
  }

  /** Once true it stays so until all is sent, or a slow reader would get a reset for each change. */
  get isBehind(): boolean {
    return (this.#hasMissedChanges ||= this.isBackedUp);
  }

  answered(text: JsonText): void {
    this.#queue(text);
    this.#lastEnvelope = this.reply.envelope;
  }

  published(text: JsonText): void {
    if (this.#outbox.sizeBytes <= this.maxReplyBytes) return this.#queue(text);
    // A message, unlike a live result, cannot be made up for later.
    this.#abort(CLOSE.policy, 'LIMIT too many messages are waiting for this reader');
  }

  deliver(updates: readonly WatchUpdate[]): void {
    this.#lastEnvelope = undefined;
    this.#outbox.add(changeFrames(updates));
  }

  watchEnded(watch: number, error: string): void {
    this.#queue(Buffer.from(JSON.stringify({ ended: { watch, error } })));
  }

  wake(): void {
    if (!this.#isAwake) this.#shared.turns.add(this.#takeTurn);
    this.#isAwake = true;
  }

  resume(): void {
    this.wake();
  }

  close(): void {
    this.#end(CLOSE.normal, 'the server ended the connection');
  }

  fail(error: unknown): void {
    this.#shared.engine.host.log.error({ err: error, client: this.address }, 'Dropped a WebSocket after an error');
    this.#abort(CLOSE.internalError, 'ERR internal error');
  }

  retract(errorLine: string): void {
    const envelope = this.#outbox.heldCount === 1 ? this.#lastEnvelope : undefined;
    this.#outbox.dropHeld();
    this.#queue(errorText(envelope ?? { id: null }, errorLine));
    if (!envelope) this.#end(CLOSE.internalError, 'MISCONF the log cannot be written');
  }

  bufferedBytes(): { input: number; output: number } {
    return { input: this.#runner.waitingBytes, output: this.#outbox.sizeBytes };
  }

  /** Looks after whatever depends on time. */
  sweep(nowMs: number): void {
    const { httpHeartbeatSeconds, idleTimeoutSeconds } = this.#shared.settings;
    const session = this.session;
    if (this.#closing) return void (nowMs - this.#closing.sinceMs > CLOSING_MS && this.#webSocket.terminate());
    this.lease.check();
    const idleMs =
      session.isListening || session.isParked ? 0 : this.#shared.engine.host.monotonicMs() - session.activeAtMs;
    if (idleTimeoutSeconds > 0 && idleMs > 1000 * idleTimeoutSeconds)
      return this.#end(CLOSE.normal, 'idle for too long');
    this.#heartbeat.beat(nowMs, 1000 * httpHeartbeatSeconds);
  }

  /** The server is stopping. */
  destroy(): void {
    this.#abort(CLOSE.goingAway, 'the server is stopping');
    this.#webSocket.terminate();
  }

  #queue(text: JsonText): void {
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return closeText(text);
    this.#lastEnvelope = undefined;
    this.#outbox.add(text);
    this.wake();
  }

  readonly #takeTurn = (): void => {
    this.#isAwake = false;
    try {
      this.#send();
    } catch (error) {
      this.fail(error);
    }
    this.#runner.takeTurn();
  };

  #send(): void {
    const { engine, totals } = this.#shared;
    const outbox = this.#outbox;
    if (outbox.heldCount > 0 && !this.#isAtBarrier) {
      this.#isAtBarrier = engine.barrier?.holds(this.session) ?? false;
      if (this.#isAtBarrier) engine.barrier!.wait(this.session, this.#passBarrier);
      else outbox.release();
    }
    if (outbox.hasReleased) outbox.send();
    this.#heartbeat.noteWrite();
    // A full socket wakes us when it has drained.
    if (this.#socket.writableNeedDrain) return;
    if (outbox.hasReleased) return this.wake();
    if (outbox.heldCount > 0) return;
    if (this.#closing) return this.#webSocket.close(this.#closing.code, this.#closing.reason);
    if (!this.#hasMissedChanges) return;
    this.#hasMissedChanges = false;
    totals.catchUps++;
    this.session.catchUp();
  }

  readonly #passBarrier = (): void => {
    this.#isAtBarrier = false;
    this.#takeTurn();
  };

  /** Runs nothing more, sends what is waiting, and closes. */
  #end(code: number, reason: string): void {
    this.#closing ??= { code, reason, sinceMs: performance.now() };
    this.session.close();
    this.wake();
  }

  /** Closes without sending what is waiting. */
  #abort(code: number, reason: string): void {
    this.#end(code, reason);
    this.#outbox.dropAll();
    this.#webSocket.close(code, reason);
  }

  #release(): void {
    this.#abort(CLOSE.normal, '');
    this.#shared.connections.delete(this);
  }
}
