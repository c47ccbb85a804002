import { STRING_BYTES, type PartReply } from '@setwise/engine/internal';
import { latin1Of } from '@setwise/protocol';
import { type Reply as AnyReply, ReplyReader } from '@setwise/protocol/internal';
import type { Word } from '../agent/ports.js';
import type { Connection } from '../peers.js';

const COMMANDS_PER_WRITE = 1024;

/** Its strings have one character per byte. */
export type Reply = AnyReply<string>;

export const errorIn = (reply: Reply): string | undefined =>
  typeof reply === 'object' && reply?.kind === 'error' ? reply.bytes : undefined;

export function plainOf(reply: Reply): PartReply {
  if (typeof reply === 'bigint') return Number(reply);
  if (typeof reply !== 'object' || reply === null) return reply;
  return 'items' in reply ? reply.items.map(plainOf) : reply.bytes;
}

interface Awaited {
  onReply(reply: Reply): void;
  onLoss(cause: Error): void;
}

/** A pipelined connection to another node, which reads any reply. It waits for as long as that node is alive. */
export class Link {
  onPush: (items: Reply[]) => void = () => {};
  onClose: (cause: Error) => void = () => {};
  /** Is told of the memory that replies take as they arrive. If it throws, that closes the link. */
  charge: ((sizeBytes: number) => void) | undefined;
  readonly #connection: Connection;
  /** The oldest is at `#answered`. */
  #awaited: Awaited[] = [];
  #answered = 0;
  #newBytes = 0;
  #hasHeard = true;
  #loss: Error | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
    connection.timeoutMs = Infinity;
    void this.#read();
  }

  get isOpen(): boolean {
    return this.#loss === undefined;
  }

  /** Whether nothing has arrived since this was last asked. */
  takeSilence(): boolean {
    const isSilent = !this.#hasHeard;
    this.#hasHeard = false;
    return isSilent;
  }

  /** Sends commands together. `onReply` gets each reply before any later push is handled. */
  post(commands: readonly (readonly Word[])[], awaited: Awaited): void {
    if (this.#loss) return awaited.onLoss(this.#loss);
    for (let left = commands.length; left > 0; left--) this.#awaited.push(awaited);
    for (let at = 0; at < commands.length; at += COMMANDS_PER_WRITE)
      this.#connection.send(...commands.slice(at, at + COMMANDS_PER_WRITE));
  }

  /** It rejects if the link is lost. */
  exchange(commands: readonly (readonly Word[])[]): Promise<Reply[]> {
    const replies: Reply[] = [];
    return new Promise((resolve, onLoss) =>
      this.post(commands, { onLoss, onReply: (reply) => replies.push(reply) === commands.length && resolve(replies) }),
    );
  }

  close(cause = new Error('the connection was closed')): void {
    if (this.#loss) return;
    this.#loss = cause;
    this.#connection.close();
    for (const awaited of new Set(this.#awaited.splice(this.#answered))) awaited.onLoss(cause);
    this.onClose(cause);
  }

  async #read(): Promise<void> {
    const reader = new ReplyReader(
      (span) => {
        this.#newBytes += STRING_BYTES;
        return latin1Of(span);
      },
      (reply) => this.#receive(reply),
    );
    try {
      while (!this.#loss) {
        const chunk = await this.#connection.read();
        this.#hasHeard = true;
        this.charge?.(this.#newBytes + chunk.length);
        this.#newBytes = 0;
        reader.feed(chunk);
      }
    } catch (error) {
      this.close(error as Error);
    }
  }

  #receive(reply: Reply): void {
    if (this.#loss) return;
    if (typeof reply === 'object' && reply?.kind === 'push') return this.onPush(reply.items);
    const awaited = this.#awaited[this.#answered++];
    if (this.#answered === this.#awaited.length) [this.#awaited, this.#answered] = [[], 0];
    awaited.onReply(reply);
  }
}
