import { RespWriter, type Span } from '@setwise/protocol';
import { ReplyReader } from '@setwise/protocol/internal';
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { causeOf } from '../failure.js';
import { Connection, MAX_UNANSWERED, ownCopyOf, type Argument } from './connection.js';
import { isError, itemsOf, kindOf, stringOf, type Reply } from './reply.js';
import { addressOf, type Target } from './target.js';

const OPEN_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 15_000;
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;
const SUBSCRIPTION = /^[ps]?(un)?subscribe$/;

const bufferOf = ({ bytes, start, end }: Span): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);

/** A command that has no answer yet, in a queue of them. */
interface Unanswered {
  readonly name: Argument;
  readonly onReply: (reply: Reply) => void;
  readonly onLoss?: (error: Error) => void;
  next?: Unanswered;
}

/** A pipelined connection to one server. Commands given in one tick leave in one write. */
export class SocketConnection extends Connection {
  /** Gets what no command asked for: pushes, and the lines of MONITOR. */
  onPush: (message: Reply) => void = () => {};
  /** Resolves with the reason when the connection has ended. */
  readonly ended: Promise<Error>;

  readonly #socket: Socket;
  readonly #writer = new RespWriter();
  #first: Unanswered | undefined;
  #last: Unanswered | undefined;
  #unansweredCount = 0;
  /** While a MULTI awaits its answer, what is sent waits here, or it would land inside that transaction. */
  #held: (() => void)[] | undefined;
  #loss: Error | undefined;
  #wake = (): void => {};

  /** Connects, logs in if the target has a password, and selects its database. */
  static async open(target: Target, greet?: (connection: Connection) => Promise<void>): Promise<SocketConnection> {
    const { host, port, socket: path, tls, user, password, db } = target;
    const address = path === undefined ? { host, port } : { path };
    const servername = tls?.servername ?? (isIP(host) ? undefined : host);
    const socket = tls ? connectTls({ ...address, ...tls, servername }) : connect(address);
    const connection = new SocketConnection(socket, target);
    const timer = setTimeout(
      () => socket.destroy(new Error(`no answer in ${OPEN_TIMEOUT_MS / 1000} s`)),
      OPEN_TIMEOUT_MS,
    );
    try {
      await once(socket, tls ? 'secureConnect' : 'connect');
      socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
      if (user !== undefined) await connection.call(['AUTH', user, password ?? '']);
      else if (password !== undefined) await connection.call(['AUTH', password]);
      if (db !== 0) await connection.call(['SELECT', db]);
      await greet?.(connection);
      return connection;
    } catch (error) {
      connection.close();
      // A server that does not know AUTH repeats its arguments.
      const cause = causeOf((error as Error).cause ?? error).replace(/, with args beginning with.*/s, '');
      const advice = cause.startsWith('NOAUTH') ? ' Give the password in the URL or the environment: see --help.' : '';
      throw new Error(`cannot connect to ${addressOf(target)}: ${cause}${advice}`, { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  private constructor(
    socket: Socket,
    readonly target: Target,
  ) {
    super();
    this.#socket = socket;
    const reader = new ReplyReader(bufferOf, (reply) => this.#receive(reply));
    let cause = new Error('the server closed it');
    socket.on('error', (error) => (cause = error));
    socket.on('data', (chunk: Buffer) => {
      try {
        reader.feed(chunk);
      } catch (error) {
        socket.destroy(error as Error);
      }
      this.#wake();
    });
    this.ended = new Promise((resolve) => {
      socket.on('close', () => {
        this.#loss = new Error(`lost the connection to ${addressOf(target)}: ${causeOf(cause)}`, { cause });
        for (let command = this.#first; command; command = command.next) command.onLoss?.(this.#loss);
        this.#wake();
        resolve(this.#loss);
      });
    });
  }

  get isOpen(): boolean {
    return !this.#socket.destroyed;
  }

  /** `onReply` runs in the order of the wire, before any later push. */
  post(args: readonly Argument[], onReply: (reply: Reply) => void, onLoss?: (error: Error) => void): void {
    if (!this.#held) return this.#enqueue(args, onReply, onLoss);
    const copy = args.map(ownCopyOf);
    this.#held.push(() => this.post(copy, onReply, onLoss));
  }

  /** As `send`, after ASKING if a cluster has asked for that. */
  sendAsking(args: readonly Argument[], isAsking: boolean): Promise<Reply> {
    if (isAsking) this.post(['ASKING'], () => {});
    return this.send(args);
  }

  async primaries(): Promise<SocketConnection[]> {
    return [this];
  }

  async nodeOf(): Promise<SocketConnection> {
    return this;
  }

  transaction(commands: readonly (readonly Argument[])[], isAsking = false): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const sendRest = (): void => {
        let refusal: Reply | undefined;
        for (const command of commands) this.#enqueue(command, (reply) => isError(reply) && (refusal ??= reply));
        this.#enqueue(['EXEC'], (replies) => resolve(refusal ?? replies), reject);
      };
      this.#begin(isAsking, sendRest, reject);
    });
  }

  async catchUp(maxUnanswered = MAX_UNANSWERED): Promise<void> {
    this.#flush();
    while (!this.#loss && (this.#unansweredCount > maxUnanswered || this.#socket.writableLength > MAX_UNSENT_BYTES)) {
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#loss) throw this.#loss;
  }

  /** Leaves the server's output unread until `ready`, so that a slow reader of ours does not swell the process. */
  holdUntil(ready: Promise<void> | undefined): void {
    if (!ready) return;
    this.#socket.pause();
    void ready.then(() => this.#socket.resume());
  }

  close(): void {
    this.#socket.destroy();
  }

  /** Sends MULTI and waits for its answer. Had the server refused it, commands behind it would run one by one. */
  #begin(isAsking: boolean, onBegun: () => void, onFailure: (error: Error) => void): void {
    if (this.#held) return void this.#held.push(() => this.#begin(isAsking, onBegun, onFailure));
    const held: (() => void)[] = (this.#held = []);
    const settle = (failure?: Error): void => {
      if (failure) onFailure(failure);
      else onBegun();
      this.#held = undefined;
      for (const send of held) send();
    };
    if (isAsking) this.#enqueue(['ASKING'], () => {});
    this.#enqueue(['MULTI'], (reply) => settle(isError(reply) ? new Error(stringOf(reply)) : undefined), settle);
  }

  #enqueue(args: readonly Argument[], onReply: (reply: Reply) => void, onLoss?: (error: Error) => void): void {
    if (this.#loss) return onLoss?.(this.#loss);
    const writer = this.#writer;
    if (writer.pendingBytes === 0) process.nextTick(() => this.#flush());
    writer.array(args.length);
    for (const arg of args) {
      if (typeof arg === 'object' && 'bytes' in arg) writer.bulk(arg.bytes, arg.start, arg.end);
      else this.#write(typeof arg === 'object' ? arg : Buffer.from(String(arg)));
    }
    const command = { name: args[0], onReply, onLoss };
    if (this.#first) this.#last!.next = command;
    else this.#first = command;
    this.#last = command;
    this.#unansweredCount++;
  }

  #write(bytes: Uint8Array): void {
    this.#writer.bulk(bytes, 0, bytes.length);
  }

  #flush(): void {
    if (this.#writer.pendingBytes > 0) this.#socket.write(this.#writer.take());
  }

  #receive(reply: Reply): void {
    const command = this.#first;
    if (!command || (kindOf(reply) === 'push' && !confirms(reply, command.name))) return this.onPush(reply);
    this.#first = command.next;
    this.#unansweredCount--;
    command.onReply(reply);
  }
}

/** In RESP3, the only answer to SUBSCRIBE and its relatives is a push that bears the command's name. */
function confirms(push: Reply, name: Argument): boolean {
  const kind = stringOf(itemsOf(push)[0] ?? null);
  return SUBSCRIPTION.test(kind) && String(name).toLowerCase() === kind;
}
