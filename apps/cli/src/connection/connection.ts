import { copyOf } from '@setwise/protocol';
import { asSpan, type Bytes } from '../records/key-record.js';
import { isError, stringOf, type Reply } from './reply.js';
import type { Target } from './target.js';

export const MAX_UNANSWERED = 10_000;

export type Argument = Bytes | number;

/** An argument that stays valid after its caller has reused the bytes. */
export const ownCopyOf = (arg: Argument): string | number | Uint8Array =>
  typeof arg === 'object' ? copyOf(asSpan(arg)) : arg;

/** A connection to one server of those behind a `Connection`. */
export type Node = Connection & { readonly target: Target };

/** A pipelined connection to Setwise or Redis: to one server, or to all of a cluster. */
export abstract class Connection {
  /** Sends a command. The bytes are copied at once. */
  abstract post(args: readonly Argument[], onReply: (reply: Reply) => void, onLoss?: (error: Error) => void): void;

  /** Runs the commands between MULTI and EXEC. It gives EXEC's reply, or else the error that refused a command. */
  abstract transaction(commands: readonly (readonly Argument[])[]): Promise<Reply>;

  /** Waits until the server is close behind what was posted. Throws if the connection is lost. One caller at a time. */
  abstract catchUp(maxUnanswered?: number): Promise<void>;

  /** The servers that have the keys, for commands such as SCAN that see only one. */
  abstract primaries(): Promise<Node[]>;

  abstract nodeOf(key: Uint8Array): Promise<Node>;

  abstract close(): void;

  /** Gives an error reply as a value. */
  send(args: readonly Argument[]): Promise<Reply> {
    return new Promise((resolve, reject) => this.post(args, resolve, reject));
  }

  /** Throws an error reply. */
  async call(args: readonly Argument[]): Promise<Reply> {
    const reply = await this.send(args);
    if (isError(reply)) throw new Error(stringOf(reply));
    return reply;
  }

  /** Tells whether the server has a command, which must be one that does nothing without arguments. */
  async knows(name: string): Promise<boolean> {
    return !stringOf(await this.send([name])).startsWith('ERR unknown command');
  }
}
