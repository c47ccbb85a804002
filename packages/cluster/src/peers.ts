import { CommandError, type Logger } from '@setwise/engine/internal';
import type { Peers, Word } from './agent/ports.js';
import { type Address, formatAddress } from './record/record.js';

const MAX_IDLE_PER_NODE = 2;
/** Messages for a node that takes them too slowly are dropped beyond this, as for a slow subscriber. */
const MAX_QUEUED_BYTES = 32 * 2 ** 20;
const MESSAGE_OVERHEAD_BYTES = 256;
const MESSAGES_PER_ROUND = 1024;

/** A connection to another node that has logged in. Each wait rejects after `timeoutMs`. */
export interface Connection {
  timeoutMs: number;
  /** Whether it is open, with nothing unread. */
  readonly isIdle: boolean;
  send(...commands: (readonly Word[])[]): void;
  readReply(): Promise<{ readonly text: string; readonly isError: boolean }>;
  /** The next bytes, as they are. */
  read(): Promise<Uint8Array>;
  close(): void;
}

export type Connect = (address: Address, timeoutMs: number) => Promise<Connection>;

interface Queue {
  readonly commands: (readonly Word[])[];
  sizeBytes: number;
}

/** This node's connections to the others, on the ports that clients use. */
export class PeerPool implements Peers {
  readonly #connect: Connect;
  readonly #log: Logger;
  readonly #idle = new Map<string, Connection[]>();
  readonly #queues = new Map<string, Queue>();
  /** The nodes that have missed messages since they last took one. */
  readonly #missing = new Set<string>();

  constructor(connect: Connect, log: Logger) {
    this.#connect = connect;
    this.#log = log;
  }

  call(address: Address, words: readonly Word[], timeoutMs: number): Promise<void> {
    return this.#exchange(address, [words], timeoutMs);
  }

  /** Sends a command without waiting for it. Such commands arrive in order, and at most once. */
  post(address: Address, words: readonly (string | Uint8Array)[], timeoutMs: number): void {
    const name = formatAddress(address);
    const running = this.#queues.get(name);
    const queue = running ?? { commands: [], sizeBytes: 0 };
    if (queue.sizeBytes > MAX_QUEUED_BYTES) return this.#noteMissed(name, 'it takes them too slowly');
    queue.commands.push(words);
    queue.sizeBytes += sizeOf(words);
    if (running) return;
    this.#queues.set(name, queue);
    void this.#drain(address, queue, timeoutMs);
  }

  close(): void {
    for (const connection of [...this.#idle.values()].flat()) connection.close();
    this.#idle.clear();
  }

  async #drain(address: Address, queue: Queue, timeoutMs: number): Promise<void> {
    const name = formatAddress(address);
    try {
      while (queue.commands.length > 0) {
        const round = queue.commands.splice(0, MESSAGES_PER_ROUND);
        await this.#exchange(address, round, timeoutMs);
        for (const words of round) queue.sizeBytes -= sizeOf(words);
        this.#missing.delete(name);
      }
    } catch (error) {
      this.#noteMissed(name, (error as Error).message);
    }
    this.#queues.delete(name);
  }

  #noteMissed(node: string, cause: string): void {
    if (!this.#missing.has(node)) this.#log.warn({ node, cause }, 'A node is missing published messages');
    this.#missing.add(node);
  }

  async #exchange(address: Address, commands: (readonly Word[])[], timeoutMs: number): Promise<void> {
    const name = formatAddress(address);
    const idle = this.#idle.get(name) ?? [];
    this.#idle.set(name, idle);
    while (idle.length > 0 && !idle.at(-1)!.isIdle) idle.pop()!.close();
    let connection = idle.pop();
    let refusal: string | undefined;
    try {
      connection ??= await this.#connect(address, timeoutMs);
      connection.timeoutMs = timeoutMs;
      connection.send(...commands);
      for (let left = commands.length; left > 0; left--) {
        const { isError, text } = await connection.readReply();
        if (isError) refusal ??= text;
      }
    } catch (error) {
      connection?.close();
      throw new CommandError(`ERR The node at ${name} did not answer: ${(error as Error).message}`);
    }
    if (idle.length < MAX_IDLE_PER_NODE && !refusal?.startsWith('NOAUTH')) idle.push(connection);
    else connection.close();
    if (refusal?.startsWith('NOAUTH')) throw new CommandError(`ERR The node at ${name} wants a login: set masterauth`);
    if (refusal !== undefined) throw new CommandError(refusal);
  }
}

const sizeOf = (words: readonly Word[]): number =>
  words.reduce<number>((sum, word) => sum + (typeof word === 'number' ? 0 : word.length), MESSAGE_OVERHEAD_BYTES);
