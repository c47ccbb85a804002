import type { Socket } from 'node:net';
import {
  formatAddress,
  Outbox,
  type OutboxListener,
  type Session,
  type Transport,
  type WatchUpdate,
} from '@setwise/engine/internal';
import { closeText, errorText, ReplyWriter, type Envelope, type JsonText, type ReplyListener } from '@setwise/protocol';
import type { WebSocket } from 'ws';
import { peerOf } from '../access/addresses.js';
import { socketGuard } from '../access/offered-commands.js';
import type { GatewayContext } from '../gateway-context.js';
import { changeFrames } from './change-frames.js';
import { CommandRunner, type Caller } from './command-runner.js';
import { Heartbeat } from './heartbeat.js';
import { Lease } from './lease.js';
import { MessageQueue } from './message-queue.js';

/** RFC 6455's codes, and one of ours. */
const CLOSE = { normal: 1000, goingAway: 1001, policy: 1008, internalError: 1011, unauthorized: 4401 } as const;
/** How long a peer has to take its last messages. */
const CLOSING_MS = 5000;

/**
 * One WebSocket, as a session of the engine:
 *
 *   messages -> runner -> session -> message queue -> socket
 *
 * The outbox sends the queue at the end of each tick, so a burst costs one write.
 */
export class Connection implements Transport, ReplyListener, OutboxListener, Caller {
  readonly reply = new ReplyWriter(this);
  readonly guard = socketGuard;
  readonly followsRedirects = true;
  readonly maxTransactionBytes: number;
  readonly address: string;
  readonly localAddress: string;
  readonly peer: string;
  readonly session: Session;
  readonly lease: Lease;

  readonly #context: GatewayContext;
  readonly #webSocket: WebSocket;
  readonly #runner: CommandRunner;
  readonly #messages: MessageQueue;
  readonly #outbox: Outbox;
  readonly #heartbeat: Heartbeat;
  /** Set while the last thing in the queue is a reply. */
  #lastEnvelope: Envelope | undefined;
  #closing: { readonly code: number; readonly reason: string; readonly sinceMs: number } | undefined;

  constructor(webSocket: WebSocket, socket: Socket, context: GatewayContext) {
    this.address = formatAddress(socket.remoteAddress, socket.remotePort);
    this.localAddress = formatAddress(socket.localAddress, socket.localPort);
    this.maxTransactionBytes = context.settings.httpMaxTransactionBytes;
    this.#context = context;
    this.#webSocket = webSocket;
    this.peer = peerOf(socket);
    this.#messages = new MessageQueue(webSocket, socket, context.settings);
    this.session = context.engine.connect(this);
    this.#outbox = new Outbox(context.engine, this.session, this.#messages, this);
    this.lease = new Lease(context, this.session, socket, (reason) => this.#end(CLOSE.unauthorized, reason));
    this.#runner = new CommandRunner(webSocket, this, context);
    this.#heartbeat = new Heartbeat(webSocket, socket);
    context.connections.add(this);

    // ws has sent the close frame that names the fault, such as a message over the limit.
    webSocket.on('error', (error) => this.#end(CLOSE.policy, error.message.slice(0, 100)));
    webSocket.on('close', () => this.#release());
    // The bytes of a message count before it is whole.
    socket.on('data', () => this.#runner.isLoggingIn || this.lease.check());
    socket.on('drain', () => this.wake());
  }

  get maxReplyBytes(): number {
    return Math.min(this.#context.settings.httpMaxOutputBytes, this.session.maxOutputBytes);
  }

  get isBackedUp(): boolean {
    return this.#messages.isBackedUp;
  }

  get isBehind(): boolean {
    return this.#outbox.isBehind;
  }

  answered(text: JsonText): void {
    this.#queue(text);
    this.#lastEnvelope = this.reply.envelope;
  }

  published(text: JsonText): void {
    if (this.#messages.sizeBytes <= this.maxReplyBytes) return this.#queue(text);
    // A message, unlike a live result, cannot be made up for later.
    this.#abort(CLOSE.policy, 'LIMIT too many messages are waiting for this reader');
  }

  deliver(updates: readonly WatchUpdate[]): void {
    this.#lastEnvelope = undefined;
    this.#messages.add(changeFrames(updates));
  }

  watchEnded(watch: number, error: string): void {
    this.#queue(Buffer.from(JSON.stringify({ ended: { watch, error } })));
  }

  wake(): void {
    this.#outbox.sendSoon();
  }

  afterSend(): void {
    this.#heartbeat.noteWrite();
    if (this.#closing && this.#messages.isEmpty) this.#webSocket.close(this.#closing.code, this.#closing.reason);
    this.#runner.continueSoon();
  }

  beforeCatchUp(): void {
    this.#context.totals.catchUps++;
  }

  resume(): void {
    this.wake();
  }

  close(): void {
    this.#end(CLOSE.normal, 'the server ended the connection');
  }

  fail(error: unknown): void {
    this.#context.engine.host.log.error({ err: error, client: this.address }, 'Dropped a WebSocket after an error');
    this.#abort(CLOSE.internalError, 'ERR internal error');
  }

  abort(): void {
    this.#abort(CLOSE.policy, 'OOM this client held the most memory when maxmemory-clients was reached');
  }

  retract(errorLine: string): void {
    const envelope = this.#messages.newCount === 1 ? this.#lastEnvelope : undefined;
    this.#messages.dropNew();
    this.#queue(errorText(envelope ?? { id: null }, errorLine));
    if (!envelope) this.#end(CLOSE.internalError, 'MISCONF the log cannot be written');
  }

  bufferedBytes(): { input: number; output: number } {
    return { input: this.#runner.waitingBytes, output: this.#messages.sizeBytes };
  }

  /** Looks after whatever depends on time. */
  sweep(nowMs: number): void {
    const { httpHeartbeatSeconds, idleTimeoutSeconds } = this.#context.settings;
    const session = this.session;
    if (this.#closing) return void (nowMs - this.#closing.sinceMs > CLOSING_MS && this.#webSocket.terminate());
    this.lease.check();
    const idleMs =
      session.isListening || session.isParked ? 0 : this.#context.engine.host.monotonicMs() - session.activeAtMs;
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
    this.#messages.add(text);
    this.wake();
  }

  /** Runs nothing more, sends what is waiting, and closes. */
  #end(code: number, reason: string): void {
    this.#closing ??= { code, reason, sinceMs: performance.now() };
    this.session.close();
    this.wake();
  }

  /** Closes without sending what is waiting. */
  #abort(code: number, reason: string): void {
    this.#end(code, reason);
    this.#messages.dropAll();
    this.#webSocket.close(code, reason);
  }

  #release(): void {
    this.#abort(CLOSE.normal, '');
    this.#context.connections.delete(this);
  }
}
