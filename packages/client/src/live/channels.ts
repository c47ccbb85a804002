import { decodeBytes, type Bytes } from '../commands/values.js';
import type { Connection, Restorable } from '../connection/connection.js';
import type { Link, Push } from '../connection/link.js';
import { SetwiseError } from '../error.js';
import { tell } from '../store.js';

export interface Message<Value = string> {
  readonly channel: Value;
  readonly data: Value;
}

type Listener = (message: Message<Bytes>) => void;

/** Pub/sub, by channel or by pattern. What is published while the link is down is missed. */
export class Channels implements Restorable {
  readonly #connection: Connection;
  readonly #prefix: '' | 'P';
  readonly #listeners = new Map<unknown, Set<Listener>>();

  /** The prefix is that of the commands: `P` for patterns. */
  constructor(connection: Connection, prefix: '' | 'P') {
    this.#connection = connection;
    this.#prefix = prefix;
  }

  async subscribe(name: string, listener: Listener): Promise<() => void> {
    const own: Listener = (message) => listener(message);
    const listeners = this.#listeners.get(name) ?? new Set();
    this.#listeners.set(name, listeners.add(own));
    const stop = (): void => {
      if (!listeners.delete(own) || listeners.size > 0) return;
      this.#listeners.delete(name);
      this.#connection.link?.send([`${this.#prefix}UNSUBSCRIBE`, name]);
    };
    const outcome = await new Promise((resolve) =>
      this.#connection.whenOpen((it) =>
        it instanceof SetwiseError ? resolve(it) : it.send([`${this.#prefix}SUBSCRIBE`, name], resolve),
      ),
    );
    if (!(outcome instanceof SetwiseError)) return stop;
    stop();
    throw outcome;
  }

  restore(link: Link): void {
    for (const name of this.#listeners.keys()) link.send([`${this.#prefix}SUBSCRIBE`, name as string]);
  }

  receive(frame: Push): void {
    if (!('message' in frame)) return;
    const { pattern, channel, data } = frame.message;
    if ((pattern === undefined) !== (this.#prefix === '')) return;
    tell(this.#listeners.get(pattern ?? channel) ?? [], { channel: decodeBytes(channel), data: decodeBytes(data) });
  }
}
