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
export type OnError = (error: SetwiseError) => void;

interface Subscriber {
  readonly listener: Listener;
  /** Set once the server has accepted the subscription. Until then, a refusal rejects `subscribe`. */
  onError?: OnError;
}

/** Pub/sub, by channel or by pattern. What is published while the link is down is missed. */
export class Channels implements Restorable {
  readonly #connection: Connection;
  readonly #prefix: '' | 'P';
  readonly #subscribers = new Map<unknown, Set<Subscriber>>();

  /** The prefix is that of the commands: `P` for patterns. */
  constructor(connection: Connection, prefix: '' | 'P') {
    this.#connection = connection;
    this.#prefix = prefix;
  }

  async subscribe(name: string, listener: Listener, onError: OnError = () => {}): Promise<() => void> {
    const own: Subscriber = { listener };
    const subscribers = this.#subscribers.get(name) ?? new Set();
    this.#subscribers.set(name, subscribers.add(own));
    const stop = (): void => {
      if (!subscribers.delete(own) || subscribers.size > 0) return;
      this.#subscribers.delete(name);
      this.#connection.link?.send([`${this.#prefix}UNSUBSCRIBE`, name]);
    };
    const outcome = await new Promise((resolve) =>
      this.#connection.whenOpen((it) =>
        it instanceof SetwiseError ? resolve(it) : it.send([`${this.#prefix}SUBSCRIBE`, name], resolve),
      ),
    );
    if (outcome instanceof SetwiseError) {
      stop();
      throw outcome;
    }
    own.onError = onError;
    return stop;
  }

  /** A subscription that is refused is reported, and kept for the next login or link. */
  restore(link: Link): void {
    for (const [name, subscribers] of this.#subscribers) {
      link.send([`${this.#prefix}SUBSCRIBE`, name as string], (reply) => {
        if (!(reply instanceof SetwiseError) || link !== this.#connection.link) return;
        const handlers = [...subscribers].flatMap(({ onError }) => onError ?? []);
        if (handlers.length === 0) return;
        const error = new SetwiseError(`${reply.message} (the subscription to ${name as string} was not restored)`);
        this.#connection.state.set({ status: 'open', error });
        tell(handlers, error);
      });
    }
  }

  receive(frame: Push): void {
    if (!('message' in frame)) return;
    const { pattern, channel, data } = frame.message;
    if ((pattern === undefined) !== (this.#prefix === '')) return;
    const listeners = [...(this.#subscribers.get(pattern ?? channel) ?? [])].map(({ listener }) => listener);
    tell(listeners, { channel: decodeBytes(channel), data: decodeBytes(data) });
  }
}
