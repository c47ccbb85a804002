import type { Argument, Bytes, ConnectionState, Credentials, Store } from '@setwise/client';

export type { Bytes };
export type Command = readonly [name: string, ...args: Argument[]];

/** A map is a flat list of key, value, key, value. An error inside a transaction's reply is a value. */
export type Reply = Bytes | number | bigint | null | Error | readonly Reply[];

/** Who is asking, and in which database. */
export interface Identity {
  readonly database: number;
  readonly credentials?: Credentials;
}

export interface Grant {
  /** Globs of the keys that may be read. */
  readonly readable: readonly string[];
  readonly isReadOnly: boolean;
}

export interface LiveFacets {
  readonly facets?: readonly { readonly key: Bytes; readonly count: number }[];
  readonly error?: unknown;
}

/** All that the page asks of a database, be it behind the gateway or in the tab. */
export interface Backend {
  readonly place: 'server' | 'tab';
  readonly identity: Identity;
  /** What the token allows, if the login was with one. */
  readonly grant?: Grant;
  readonly connection: Store<ConnectionState>;
  call<T extends Reply = Reply>(...command: Command): Promise<T>;
  transaction(commands: readonly Command[]): Promise<readonly Reply[]>;
  /** Calls back whenever the size of the result changes. Returns the way to stop. */
  watchCount(expression: string, onChange: () => void): () => void;
  /** Calls back with the facets of the expression's result, now and whenever they change. Returns the way to stop. */
  watchFacets(
    expression: string,
    options: { facets: string; limit: number },
    onChange: (live: LiveFacets) => void,
  ): () => void;
  /** The backend that takes this one's place. If that is refused, this one goes on as it was. */
  reopen(change: Partial<Identity>): Promise<Backend>;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Whether a command failed because the link to the server was down. */
export const isOutage = (error: unknown): boolean => /^(LOST|OFFLINE) /.test(messageOf(error));

/** For a read that the page can do without, such as one that not every user may run. An outage still rejects. */
export function optional<T>(read: Promise<T>): Promise<T | undefined> {
  return read.catch((error) => {
    if (isOutage(error)) throw error;
    return undefined;
  });
}

export function pairsOf<K, V>(map: readonly Reply[]): [K, V][] {
  return Array.from({ length: map.length / 2 }, (_, i) => [map[2 * i] as K, map[2 * i + 1] as V]);
}
