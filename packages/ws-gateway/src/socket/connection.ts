import type { Session, Transport, WatchUpdate } from '@setwise/engine/host';
import { closeText, errorText, latin1Of, parseClientFrame, ReplyWriter } from '@setwise/protocol';
import type { Envelope, JsonText, ReplyListener, Request } from '@setwise/protocol';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { formatAddress, peerOf } from '../access/addresses.js';
import { socketGuard } from '../access/offered-commands.js';
import { Rate } from '../access/rate.js';
import { Refusal } from '../access/refusal.js';
import { TURN_MS, type Surroundings } from '../surroundings.js';
import { changeFrames } from './change-frames.js';
import { Inbox } from './inbox.js';
import { Lease } from './lease.js';
import { Outbox } from './outbox.js';

/** RFC 6455's codes, and one of ours. */
const CLOSE = { normal: 1000, goingAway: 1001, policy: 1008, internalError: 1011, unauthorized: 4401 } as const;
/** How long a peer has to take its last messages. */
const CLOSING_MS = 5000;

/**
 * One WebSocket, as a session of the engine:
 *
 *   messages -> inbox -> session -> outbox -> (the log's barrier) -> socket
 *
 * Commands run as they arrive, for a turn's time. Output leaves once a turn, so a burst costs one write.
 */
export class Connection implements Transport, ReplyListener {
  readonly reply = new ReplyWriter(this);
  readonly guard = socketGuard;
  readonly address: string;
  readonly localAddress: string;

  readonly #shared: Surroundings;
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  readonly #peer: string;
  readonly #session: Session;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #lease: Lease;
  readonly #rate = new Rate(1000);
  #rateTimer: NodeJS.Timeout | undefined;
  #turnEndsAtMs: number | undefined;
  #isAwake = false;
  #isAtBarrier = false;
  #isLoggingIn = false;
  #hasMissedChanges = false;
  /** Set while the last thing in the outbox is a reply. */
  #lastEnvelope: Envelope | undefined;
  #pingedAtMs = performance.now();
  #isAlive = true;
  #wasBlocked = false;
  #closing: { readonly code: number; readonly reason: string; readonly sinceMs: number } | undefined;

  constructor(webSocket: WebSocket, socket: Socket, shared: Surroundings) {
    this.address = formatAddress(socket.remoteAddress, socket.remotePort);
    this.localAddress = formatAddress(socket.localAddress, socket.localPort);
    this.#shared = shared;
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.#peer = peerOf(socket);
    this.#inbox = new Inbox(webSocket);
    this.#outbox = new Outbox(webSocket, socket);
    this.#session = shared.engine.connect(this);
    this.#lease = new Lease(shared, this.#session, socket, (reason) => this.#end(CLOSE.unauthorized, reason));
    shared.connections.add(this);

    webSocket.on('message', (message: Buffer) => this.#receive(message));
    // ws has sent the close frame that names the fault, such as a message over the limit.
    webSocket.on('error', (error) => this.#end(CLOSE.policy, error.message.slice(0, 100)));
    webSocket.on('close', () => this.#release());
    socket.on('data', () => {
      this.#isAlive = true;
      if (!this.#isLoggingIn) this.#lease.check();
    });
    socket.on('drain', () => this.wake());
  }

  get maxReplyBytes(): number {
    return this.#shared.settings.httpMaxOutputBytes;
  }

  /** Once true it stays so until all is sent, or a slow reader would get a reset for each change. */
  get isBehind(): boolean {
    return (this.#hasMissedChanges ||= this.#isBackedUp);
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
    const frames = changeFrames(updates);
    this.#lastEnvelope = undefined;
    this.#outbox.add(frames instanceof Uint8Array ? frames : { messages: frames });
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
    return { input: this.#inbox.sizeBytes, output: this.#outbox.sizeBytes };
  }

  /** Looks after whatever depends on time. */
  sweep(nowMs: number): void {
    const { httpHeartbeatSeconds, idleTimeoutSeconds } = this.#shared.settings;
    const session = this.#session;
    if (this.#closing) return void (nowMs - this.#closing.sinceMs > CLOSING_MS && this.#webSocket.terminate());
    this.#lease.check();
    const idleMs =
      session.isListening || session.isParked ? 0 : this.#shared.engine.host.monotonicMs() - session.activeAtMs;
    if (idleTimeoutSeconds > 0 && idleMs > 1000 * idleTimeoutSeconds)
      return this.#end(CLOSE.normal, 'idle for too long');
    if (httpHeartbeatSeconds === 0 || nowMs - this.#pingedAtMs < 1000 * httpHeartbeatSeconds) return;
    // Its pong may be among the input that we are not reading, through no fault of its own.
    if (!this.#isAlive && (this.#inbox.isEmpty || this.#socket.writableLength > 0)) return this.#webSocket.terminate();
    this.#isAlive = false;
    this.#pingedAtMs = nowMs;
    this.#webSocket.ping();
  }

  /** The server is stopping. */
  destroy(): void {
    this.#abort(CLOSE.goingAway, 'the server is stopping');
    this.#webSocket.terminate();
  }

  get #isBackedUp(): boolean {
    return this.#outbox.sizeBytes > this.#shared.settings.httpBackPressureBytes;
  }

  #queue(text: JsonText): void {
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return closeText(text);
    this.#lastEnvelope = undefined;
    this.#outbox.add(text);
    this.wake();
  }

  #receive(message: Buffer): void {
    if (this.#closing) return;
    this.#inbox.add(message);
    this.#runCommands();
  }

  readonly #takeTurn = (): void => {
    this.#isAwake = false;
    this.#turnEndsAtMs = undefined;
    try {
      this.#send();
    } catch (error) {
      this.fail(error);
    }
    if (!this.#inbox.isEmpty) this.#runCommands();
  };

  #runCommands(): void {
    const session = this.#session;
    const limit = this.#shared.settings.httpMaxCommandsPerSecond;
    while (!this.#inbox.isEmpty && !session.isParked && !this.#isLoggingIn && !this.#rateTimer && !this.#isBackedUp) {
      const nowMs = performance.now();
      if (nowMs > (this.#turnEndsAtMs ??= nowMs + TURN_MS)) {
        this.wake();
        break;
      }
      // Delayed and not refused: a refused MULTI would let the commands after it run one by one.
      const waitMs = this.#rate.waitMs(limit, nowMs);
      if (waitMs > 0) this.#rateTimer = setTimeout(this.#endDelay, waitMs);
      else {
        this.#rate.spend(1, limit, nowMs);
        this.#run(this.#inbox.take());
      }
    }
    this.#inbox.regulate();
  }

  readonly #endDelay = (): void => {
    this.#rateTimer = undefined;
    this.wake();
  };

  #run(message: Buffer): void {
    const session = this.#session;
    try {
      this.#lease.check();
      if (session.isClosed) return this.#inbox.clear();
      const frame = parseClientFrame(message, this.#shared.settings.maxArguments);
      this.reply.envelope = frame.id === undefined ? 'bare' : { id: frame.id };
      if ('error' in frame) {
        session.transaction?.doom();
        this.reply.error(`ERR ${frame.error.message}`);
      } else if (isLogin(frame.request) && !session.transaction) {
        this.#logIn(frame.request).catch((error: unknown) => this.fail(error));
      } else {
        session.execute(frame.request);
        this.reply.endCommand();
      }
    } catch (error) {
      this.fail(error);
    }
  }

  async #logIn(request: Request): Promise<void> {
    const name = request.count === 3 ? latin1Of(request.at(1)) : undefined;
    this.#isLoggingIn = true;
    try {
      const identity = await this.#shared.logins.identify(this.#peer, name, request.at(request.count - 1));
      if (this.#session.isClosed) return;
      this.#lease.renew(identity);
      this.reply.status('OK');
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.reply.error(error.message);
    } finally {
      this.#isLoggingIn = false;
    }
  }

  #send(): void {
    const { engine, totals } = this.#shared;
    const outbox = this.#outbox;
    if (outbox.heldCount > 0 && !this.#isAtBarrier) {
      this.#isAtBarrier = engine.barrier?.holds(this.#session) ?? false;
      if (this.#isAtBarrier) engine.barrier!.wait(this.#session, this.#passBarrier);
      else outbox.release();
    }
    // A ping may be behind more output than a slow reader takes in a heartbeat, so taking any is a sign of life.
    if (outbox.hasReleased && this.#wasBlocked && this.#socket.writableLength === 0) this.#isAlive = true;
    if (outbox.hasReleased) outbox.send();
    this.#wasBlocked = this.#socket.writableLength > 0;
    // A full socket wakes us when it has drained.
    if (this.#socket.writableNeedDrain) return;
    if (outbox.hasReleased) return this.wake();
    if (outbox.heldCount > 0) return;
    if (this.#closing) return this.#webSocket.close(this.#closing.code, this.#closing.reason);
    if (!this.#hasMissedChanges) return;
    this.#hasMissedChanges = false;
    totals.catchUps++;
    this.#session.catchUp();
  }

  readonly #passBarrier = (): void => {
    this.#isAtBarrier = false;
    this.#takeTurn();
  };

  /** Runs nothing more, sends what is waiting, and closes. */
  #end(code: number, reason: string): void {
    this.#closing ??= { code, reason, sinceMs: performance.now() };
    this.#session.close();
    this.#inbox.clear();
    this.#inbox.regulate();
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
    clearTimeout(this.#rateTimer);
    this.#shared.connections.delete(this);
  }
}

function isLogin(request: Request): boolean {
  const name = request.at(0);
  return (request.count === 2 || request.count === 3) && name.end - name.start === 4 && /^auth$/i.test(latin1Of(name));
}
