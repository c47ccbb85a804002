import { formatAddress, type Guard, type Session, type Transport } from '@setwise/engine/host';
import { closeText, errorText, JsonOutput, Request } from '@setwise/protocol';
import type { JsonText, ReplyListener } from '@setwise/protocol';
import type { ServerResponse } from 'node:http';
import { logIn, type Identity } from '../access/logins.js';
import { restGuard } from '../access/offered-commands.js';
import { TURN_MS, type Surroundings } from '../surroundings.js';
import { JSON_HEADERS, respond } from './respond.js';
import type { RestForm } from './rest.js';
import { restCommandOf, RestReplyWriter, type RestCommand } from './upstash-scan.js';

const [MULTI, EXEC] = ['MULTI', 'EXEC'].map((name) => Request.of([name]));
/** A pipeline's replies are sent on when there are this many bytes of them. */
const BATCH_BYTES = 256 * 1024;
const STALLED_READER_MS = 60_000;

/** One REST request, as a session of the engine that lasts until it is answered. */
export class Exchange implements Transport, ReplyListener {
  readonly reply: RestReplyWriter;
  readonly address: string;
  readonly localAddress: string;
  readonly guard: Guard = (command, session) =>
    this.#isBracketing && command.isIn('transaction') ? undefined : restGuard(command, session);

  readonly #shared: Surroundings;
  readonly #response: ServerResponse;
  readonly #session: Session;
  /** The replies that the log's barrier has yet to let through. */
  #held: { text: JsonText; isError: boolean }[] = [];
  #heldBytes = 0;
  #sentCount = 0;
  /** The command is the MULTI or the EXEC that we put around the client's. */
  #isBracketing = false;
  #turnEndsAtMs = performance.now() + TURN_MS;
  /** Ends the present wait. Every wait also ends when the session does. */
  #proceed: (() => void) | undefined;

  constructor(response: ServerResponse, identity: Identity, shared: Surroundings) {
    const { socket, headers } = response.req;
    this.reply = new RestReplyWriter(this, headers['upstash-encoding'] === 'base64', () => this.#session.call.db);
    this.address = formatAddress(socket.remoteAddress, socket.remotePort);
    this.localAddress = formatAddress(socket.localAddress, socket.localPort);
    this.#shared = shared;
    this.#response = response;
    this.#session = shared.engine.connect(this);
    this.#session.onClose(() => this.#proceed?.());
    response.on('close', () => this.#session.close());
    logIn(this.#session, identity);
  }

  async serve(form: RestForm, requests: readonly Request[]): Promise<void> {
    const commands = requests.map(restCommandOf);
    try {
      if (form === 'command') {
        await this.#execute(commands[0].request, commands);
        await this.#sendOnlyReply();
      } else if (form === 'pipeline') await this.#pipeline(commands);
      else await this.#transaction(commands);
    } finally {
      this.#dropHeld();
      this.#session.close();
    }
  }

  get maxReplyBytes(): number {
    return Math.max(0, this.#shared.settings.httpMaxOutputBytes - this.#heldBytes);
  }

  answered(text: JsonText, isError: boolean): void {
    this.reply.advance();
    if (this.#session.isClosed) return closeText(text);
    this.#held.push({ text, isError });
    this.#heldBytes += text instanceof Uint8Array ? text.length : text.sizeBytes;
  }

  /** Nothing is pushed over REST. */
  wake(): void {}

  resume(): void {
    this.#proceed?.();
  }

  close(): void {
    this.#session.close();
    this.#response.destroy();
  }

  fail(error: unknown): void {
    this.#shared.engine.host.log.error({ err: error, client: this.address }, 'Dropped a request after an error');
    this.close();
  }

  retract(errorLine: string): void {
    for (let count = this.#dropHeld(); count > 0; count--) this.answered(errorText('result', errorLine), true);
  }

  async #pipeline(commands: readonly RestCommand[]): Promise<void> {
    for (const command of commands) {
      await this.#execute(command.request, [command]);
      if (this.#heldBytes > BATCH_BYTES) await this.#sendList(false);
    }
    await this.#sendList(true);
  }

  /** A transaction that is refused whole is answered by its first error alone. */
  async #transaction(commands: readonly RestCommand[]): Promise<void> {
    for (const request of [MULTI, ...commands.map((command) => command.request)]) {
      this.#isBracketing = request === MULTI;
      await this.#execute(request, []);
      if (this.#held[0]?.isError) return this.#sendOnlyReply();
      this.#dropHeld();
    }
    this.#isBracketing = this.reply.unwrapsNextArray = true;
    await this.#execute(EXEC, commands);
    const isRefused = this.reply.unwrapsNextArray;
    await (isRefused ? this.#sendOnlyReply() : this.#sendList(true));
  }

  /** `answered` are the client's commands whose replies this request produces. */
  async #execute(request: Request, answered: readonly RestCommand[]): Promise<void> {
    if (this.#response.req.socket.destroyed) this.#session.close();
    if (this.#session.isClosed) return;
    this.reply.expect(answered);
    this.#session.execute(request);
    if (this.#session.isParked) await this.#until(() => {});
    await this.#share();
  }

  async #sendOnlyReply(): Promise<void> {
    await this.#passBarrier();
    const [reply] = this.#held.splice(0);
    if (reply) await this.#send(reply.isError ? 400 : 200, reply.text, true);
  }

  async #sendList(isLast: boolean): Promise<void> {
    await this.#passBarrier();
    const output = new JsonOutput();
    if (this.#sentCount === 0) output.ascii('[');
    for (const { text } of this.#held.splice(0)) {
      if (this.#sentCount++ > 0) output.ascii(',');
      output.append(text);
    }
    if (isLast) output.ascii(']');
    this.#heldBytes = 0;
    await this.#send(200, output.take(), isLast);
  }

  async #send(status: number, text: JsonText, isLast: boolean): Promise<void> {
    const response = this.#response;
    try {
      if (this.#session.isClosed) return;
      const isShort = text instanceof Uint8Array;
      if (isShort && isLast && !response.headersSent) return respond(response, status, JSON_HEADERS, text);
      if (!response.headersSent) response.writeHead(status, JSON_HEADERS);
      if (isShort) await this.#write(text);
      else for (let piece; !this.#session.isClosed && (piece = text.read());) await this.#write(piece);
      if (isLast) response.end();
    } finally {
      closeText(text);
    }
  }

  async #write(piece: Uint8Array): Promise<void> {
    if (!this.#response.write(piece)) {
      const timer = setTimeout(() => this.close(), STALLED_READER_MS);
      await this.#until((proceed) => this.#response.once('drain', proceed));
      clearTimeout(timer);
    }
    await this.#share();
  }

  async #passBarrier(): Promise<void> {
    const { engine } = this.#shared;
    const session = this.#session;
    // Its callback is the only moment at which the barrier is sure to be open under a steady stream of writes.
    const wait = (proceed: () => void): void => {
      if (engine.barrier?.holds(session)) engine.barrier.wait(session, () => wait(proceed));
      else proceed();
    };
    await this.#until(wait);
  }

  /** Lets the other clients have their turn, if ours is over. */
  async #share(): Promise<void> {
    if (performance.now() < this.#turnEndsAtMs) return;
    await this.#shared.engine.host.pause();
    this.#turnEndsAtMs = performance.now() + TURN_MS;
  }

  async #until(start: (proceed: () => void) => void): Promise<void> {
    if (!this.#session.isClosed) await new Promise<void>((resolve) => start((this.#proceed = resolve)));
  }

  /** Returns how many there were. */
  #dropHeld(): number {
    const dropped = this.#held.splice(0);
    for (const { text } of dropped) closeText(text);
    this.#heldBytes = 0;
    return dropped.length;
  }
}
