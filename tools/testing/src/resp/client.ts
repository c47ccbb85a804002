import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { ReplyDecoder } from './decoder.js';
import { type Argument, type Command, encodeCommands, toBytes } from './encode.js';
import { isError, type Reply } from './reply.js';

const END_MARK = 'end of the timed commands';
const END_REPLY = `${END_MARK}\r\n`;

export interface ConnectOptions {
  protocol?: 2 | 3;
  /** Tags statuses, sets, maps and the like: see {@link Reply}. */
  exact?: boolean;
  username?: string;
  password?: string;
  host?: '127.0.0.1' | '::1';
  tls?: tls.ConnectionOptions;
}

interface Batch {
  count: number;
  replies: Reply[];
  resolve(replies: Reply[]): void;
  reject(error: Error): void;
}

/** An error reply is the value `{ error }`. A call rejects only when the connection ends before its reply. */
export class RespClient {
  /** RESP3 pushes, and replies that no call waited for: RESP2 messages, MONITOR lines, answers to `write`. */
  readonly pushes: Reply[] = [];
  /** Resolves when either side has closed the connection. */
  readonly closed: Promise<void>;

  private readonly waiting: Batch[] = [];
  private readonly pushWaiters: (() => void)[] = [];
  private readonly decoder: ReplyDecoder;
  private divert: ((chunk: Buffer) => void) | undefined;

  private constructor(
    readonly socket: net.Socket,
    private readonly exact: boolean,
  ) {
    let cause: Error | undefined;
    this.decoder = new ReplyDecoder(exact, (reply) => this.receive(reply));
    this.closed = new Promise((resolve) => socket.on('close', () => resolve()));
    socket.on('error', (error) => (cause = error));
    socket.on('data', (chunk: Buffer) => (this.divert ? this.divert(chunk) : this.decode(chunk)));
    socket.on('close', () => {
      const error = new Error(`The connection closed${cause ? `: ${cause.message}` : ''}`, { cause });
      for (const batch of this.waiting.splice(0)) batch.reject(error);
      this.wakePushWaiters();
    });
  }

  /** `address` is a port on loopback or the path of a Unix socket. */
  static async connect(address: number | string, options: ConnectOptions = {}): Promise<RespClient> {
    const { host = '127.0.0.1', username, password } = options;
    const target = typeof address === 'string' ? { path: address } : { port: address, host };
    const socket = options.tls ? tls.connect({ ...target, ...options.tls }) : net.connect(target);
    await once(socket.setNoDelay(), options.tls ? 'secureConnect' : 'connect');
    const client = new RespClient(socket, options.exact ?? false);
    const greeting: Command[] = [];
    if (password !== undefined) greeting.push(['AUTH', username ?? 'default', password]);
    if (options.protocol === 3) greeting.push(['HELLO', 3]);
    const refusal = (await client.pipeline(greeting)).find(isError);
    if (!refusal) return client;
    client.close();
    throw new Error(refusal.error);
  }

  async call<T extends Reply = Reply>(...command: Command): Promise<T> {
    return (await this.pipeline<T>([command]))[0];
  }

  pipeline<T extends Reply = Reply>(commands: readonly Command[]): Promise<T[]> {
    return this.request(encodeCommands(commands), commands.length) as Promise<T[]>;
  }

  /** Sends any bytes, and waits for that many replies. */
  request(bytes: string | Uint8Array, count = 1): Promise<Reply[]> {
    return new Promise((resolve, reject) => {
      if (this.socket.destroyed) return reject(new Error('The connection closed'));
      this.write(bytes);
      if (count === 0) resolve([]);
      else this.waiting.push({ count, replies: [], resolve, reject });
    });
  }

  /** Sends any bytes. Their replies go to `pushes`. */
  write(bytes: string | Uint8Array): void {
    if (bytes.length > 0) this.socket.write(typeof bytes === 'string' ? toBytes(bytes) : bytes);
  }

  /** Sends a command that pushes answer, such as SUBSCRIBE. */
  send(...command: Argument[]): void {
    this.write(encodeCommands([command]));
  }

  /** Takes the oldest of `pushes`, when there is one. Rejects if the connection ends first. */
  async nextPush(): Promise<Reply> {
    while (this.pushes.length === 0) {
      if (this.socket.closed) throw new Error('The connection closed');
      await new Promise<void>((resume) => this.pushWaiters.push(resume));
    }
    return this.pushes.shift()!;
  }

  /** Times a pipeline. It is encoded before the clock starts and decoded after it stops. */
  async timed(commands: readonly Command[]): Promise<{ elapsedMs: number; replies: Reply[] }> {
    const bytes = encodeCommands([...commands, ['ECHO', END_MARK]]);
    const chunks: Buffer[] = [];
    let tail = '';
    let elapsedMs = 0;
    this.divert = (chunk) => {
      chunks.push(chunk);
      tail = (tail + chunk.subarray(-END_REPLY.length).toString('latin1')).slice(-END_REPLY.length);
      if (tail !== END_REPLY) return;
      elapsedMs = performance.now() - startMs;
      this.divert = undefined;
      for (const held of chunks) this.decode(held);
    };
    const startMs = performance.now();
    const replies = await this.request(bytes, commands.length + 1);
    return { elapsedMs, replies: replies.slice(0, -1) };
  }

  /** INFO's fields by name. */
  async info(...sections: string[]): Promise<Record<string, string>> {
    const reply = await this.call<string | { verbatim: string } | { error: string }>('INFO', ...sections);
    if (isError(reply)) throw new Error(reply.error);
    const text = typeof reply === 'string' ? reply : reply.verbatim.slice('txt:'.length);
    return Object.fromEntries([...text.matchAll(/^([^#:\r\n]+):(.*)$/gm)].map(([, name, value]) => [name, value]));
  }

  close(): void {
    this.socket.destroy();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private decode(chunk: Buffer): void {
    try {
      this.decoder.feed(chunk);
    } catch (error) {
      this.socket.destroy(error as Error);
    }
    this.wakePushWaiters();
  }

  private wakePushWaiters(): void {
    for (const resume of this.pushWaiters.splice(0)) resume();
  }

  private receive(reply: Reply): void {
    const batch = this.waiting.at(0);
    if (typeof reply === 'object' && reply !== null && !Array.isArray(reply) && 'push' in reply) {
      this.pushes.push(this.exact ? reply : reply.push);
    } else if (!batch) {
      this.pushes.push(reply);
    } else if (batch.replies.push(reply) === batch.count) {
      this.waiting.shift();
      batch.resolve(batch.replies);
    }
  }
}
