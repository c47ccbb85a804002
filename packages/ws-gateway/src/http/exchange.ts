import type { ServerResponse } from 'node:http';
import {
  formatAddress,
  TimeSlice,
  type Guard,
  type RequestSource,
  type Session,
  type Transport,
} from '@setwise/engine/internal';
import { closeText, errorText, JsonOutput, Request, type JsonText, type ReplyListener } from '@setwise/protocol';
import { logIn, type Identity } from '../access/logins.js';
import { restGuard } from '../access/offered-commands.js';
import type { GatewayContext } from '../gateway-context.js';
import { JSON_HEADERS, respond } from './respond.js';
import type { RestForm } from './rest.js';
import { restCommandOf, RestReplyWriter, type RestCommand } from './upstash-scan.js';

const [MULTI, EXEC] = ['MULTI', 'EXEC'].map((name) => restCommandOf(Request.of([name])));
/** A pipeline's replies are sent on when there are this many bytes of them. */
const BATCH_BYTES = 256 * 1024;
const STALLED_READER_MS = 60_000;

/** One REST request, as a session of the engine that lasts until it is answered. */
export class Exchange implements Transport, ReplyListener {
  readonly reply: RestReplyWriter;
  readonly address: string;
  readonly localAddress: string;
  readonly followsRedirects = true;
  readonly guard: Guard = (command, session) =>
    this.#isBracketing && command.isIn('transaction') ? undefined : restGuard(command, session);

  readonly #context: GatewayContext;
  readonly #response: ServerResponse;
  readonly #session: Session;
  /** The replies that the log's barrier has yet to let through. */
  #held: { text: JsonText; isError: boolean }[] = [];
  #heldBytes = 0;
  #sentCount = 0;
  /** The command is the MULTI or the EXEC that we put around the client's. */
  #isBracketing = false;
  readonly #slice: TimeSlice;
  /** Ends the present wait. Every wait also ends when the session does. */
  #proceed: (() => void) | undefined;

  constructor(response: ServerResponse, identity: Identity, context: GatewayContext) {
    const { socket, headers } = response.req;
    this.reply = new RestReplyWriter(this, headers['upstash-encoding'] === 'base64', () => this.#session.call.db);
    this.address = formatAddress(socket.remoteAddress, socket.remotePort);
    this.localAddress = formatAddress(socket.localAddress, socket.localPort);
    this.#context = context;
    this.#response = response;
    this.#slice = new TimeSlice(context.engine.host);
    this.#session = context.engine.connect(this);
    this.#session.onClose(() => this.#proceed?.());
    response.on('close', () => this.#session.close());
    logIn(this.#session, identity);
  }

  async serve(form: RestForm, requests: readonly Request[]): Promise<void> {
    const commands = requests.map(restCommandOf);
    try {
      if (form === 'command') {
        await this.#runEach(commands, () => false);
        await this.#sendOnlyReply();
      } else if (form === 'pipeline') await this.#pipeline(commands);
      else await this.#transaction(commands);
    } finally {
      this.#dropHeld();
      this.#session.close();
    }
  }

  get maxReplyBytes(): number {
    return Math.max(
      0,
      Math.min(this.#context.settings.httpMaxOutputBytes, this.#session.maxOutputBytes) - this.#heldBytes,
    );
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
    this.#context.engine.host.log.error({ err: error, client: this.address }, 'Dropped a request after an error');
    this.close();
  }

  bufferedBytes(): { input: number; output: number } {
    return { input: 0, output: this.#heldBytes + this.#response.writableLength };
  }

  retract(errorLine: string): void {
    for (let count = this.#dropHeld(); count > 0; count--) this.answered(errorText('result', errorLine), true);
  }

  async #pipeline(commands: readonly RestCommand[]): Promise<void> {
    for (let rest = commands; rest.length > 0 && !this.#session.isClosed;) {
      rest = await this.#runEach(rest, () => this.#heldBytes > BATCH_BYTES);
      if (this.#heldBytes > BATCH_BYTES) await this.#sendList(false);
    }
    await this.#sendList(true);
  }

  /** A transaction that is refused whole is answered by its first error alone. */
  async #transaction(commands: readonly RestCommand[]): Promise<void> {
    await this.#runEach([MULTI, ...commands], () => this.#isRefused(), []);
    if (this.#isRefused()) return this.#sendOnlyReply();
    this.reply.unwrapsNextArray = true;
    await this.#runEach([EXEC], () => false, commands);
    const isRefused = this.reply.unwrapsNextArray;
    await (isRefused ? this.#sendOnlyReply() : this.#sendList(true));
  }

  /** Whether MULTI or a queued command has answered an error. Any other answer of theirs is dropped. */
  #isRefused(): boolean {
    if (this.#held[0]?.isError) return true;
    this.#dropHeld();
    return false;
  }

  /**
   * Runs commands in time slices until `mustStop`, and returns those that are left.
   * `answered` are the client's commands whose replies each one produces, if that is not its own reply.
   */
  async #runEach(
    commands: readonly RestCommand[],
    mustStop: () => boolean,
    answered?: readonly RestCommand[],
  ): Promise<readonly RestCommand[]> {
    const session = this.#session;
    let index = 0;
    const source: RequestSource = {
      next: () => index < commands.length && !mustStop(),
      run: () => {
        const command = commands[index++];
        this.#isBracketing = command === MULTI || command === EXEC;
        this.reply.expect(answered ?? [command]);
        session.execute(command.request);
      },
    };
    while (!session.isClosed && source.next()) {
      if (this.#response.req.socket.destroyed) session.close();
      const isOutOfTime = session.runBatch(source, this.#context.engine.host.monotonicMs(), this.#slice.endsAtMs);
      if (session.isParked) await this.#until(() => {});
      if (isOutOfTime) await this.#slice.next();
    }
    return commands.slice(index);
  }

  async #sendOnlyReply(): Promise<void> {
    await this.#awaitLog();
    const [reply] = this.#held.splice(0);
    if (reply) await this.#send(reply.isError ? 400 : 200, reply.text, true);
  }

  async #sendList(isLast: boolean): Promise<void> {
    await this.#awaitLog();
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
    if (this.#slice.isOver) await this.#slice.next();
  }

  async #awaitLog(): Promise<void> {
    await this.#until((proceed) => this.#session.afterLog(proceed));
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
