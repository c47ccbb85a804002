import { latin1Of, type Span } from '@setwise/protocol';
import type { User } from '../access/user.js';
import { visitChanged, type Change } from '../changes/change.js';
import { clientLimitBytesOf, FEATURE_DEFAULTS, type EngineSettings } from '../environment/settings.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { KeyUse } from '../specs/command-spec.js';

/** About what the table takes for a key, beside its name, and for each client that has read the key. */
const KEY_BYTES = 256;
const READER_BYTES = 32;
/** The table may take this share of `maxmemory-clients`, and never more than `MAX_TABLE_BYTES`. */
const MAX_TABLE_SHARE = 1 / 4;
const MAX_TABLE_BYTES = 2 ** 29;

/** How a client has asked to hear of changes. */
export interface TrackingOptions {
  /** The id of the connection that gets the messages, or 0 for the client itself. */
  readonly redirectId: number;
  /** `optin` remembers only the reads after CLIENT CACHING YES, and `optout` all but those after CLIENT CACHING NO. */
  readonly mode: 'default' | 'optin' | 'optout' | 'bcast';
  /** In `bcast` mode, the client hears of every key that starts with one of these. They hold one character per byte. */
  readonly prefixes: readonly string[];
  readonly ignoresOwnWrites: boolean;
}

/** What the table needs of a session. */
export interface Cacher {
  readonly user: User;
  /** Whether the command that is running is its own. */
  readonly isRunning: boolean;
}

/** Tells a client that these keys have changed or, without any, that all may have. */
type Invalidate<Client> = (client: Client, options: TrackingOptions, names: readonly string[] | undefined) => void;

/**
 * Client-side caching: which clients may hold a copy of which keys. As in Redis, a key is its name in any database.
 *
 * A client that has read a key hears once of its next change. If the table is full, the clients of its oldest key hear
 * at once, so no copy is ever left without notice.
 */
export class Tracking<Client extends Cacher> {
  readonly #keyspace: Keyspace;
  readonly #settings: Readonly<EngineSettings>;
  readonly #invalidate: Invalidate<Client>;
  readonly #options = new Map<Client, TrackingOptions>();
  /** The oldest key comes first. A client that has stopped stays until the key goes, so each is held weakly. */
  readonly #readers = new Map<string, Set<WeakRef<Client>>>();
  readonly #references = new WeakMap<Client, WeakRef<Client>>();
  readonly #broadcasting = new Map<Client, Set<string>>();
  #sizeBytes = 0;
  #unsubscribe: (() => void) | undefined;

  constructor(keyspace: Keyspace, settings: Readonly<EngineSettings>, invalidate: Invalidate<Client>) {
    this.#keyspace = keyspace;
    this.#settings = settings;
    this.#invalidate = invalidate;
  }

  get clientCount(): number {
    return this.#options.size;
  }

  get keyCount(): number {
    return this.#readers.size;
  }

  optionsOf(client: Client): TrackingOptions | undefined {
    return this.#options.get(client);
  }

  start(client: Client, options: TrackingOptions): void {
    this.#options.set(client, options);
    if (options.mode === 'bcast' && !this.#broadcasting.has(client)) this.#broadcasting.set(client, new Set());
    if (!this.#references.has(client)) this.#references.set(client, new WeakRef(client));
    this.#unsubscribe ??= this.#keyspace.changes.subscribe({
      change: (change) => this.#notice(change),
      commit: () => this.#broadcast(),
    });
  }

  stop(client: Client): void {
    this.#broadcasting.delete(client);
    if (!this.#options.delete(client) || this.#options.size > 0) return;
    this.#clear();
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  /** Notes that a client has read these keys. `hasChosen` tells whether CLIENT CACHING came before the command. */
  noteRead(client: Client, keys: readonly KeyUse[], hasChosen: boolean): void {
    const { mode } = this.#options.get(client)!;
    if (mode === 'bcast' || (mode === 'optin' && !hasChosen) || (mode === 'optout' && hasChosen)) return;
    for (const { key } of keys) this.#remember(latin1Of(key), this.#references.get(client)!);
    const maxKeys = (this.#settings.maxTrackedKeys ?? FEATURE_DEFAULTS.maxTrackedKeys) || Infinity;
    const maxBytes = Math.min(MAX_TABLE_BYTES, MAX_TABLE_SHARE * clientLimitBytesOf(this.#settings));
    for (const name of this.#readers.keys()) {
      if (this.#readers.size <= maxKeys && this.#sizeBytes <= maxBytes) break;
      this.#forget(name, false);
    }
  }

  #remember(name: string, reader: WeakRef<Client>): void {
    let readers = this.#readers.get(name);
    if (!readers) {
      this.#readers.set(name, (readers = new Set()));
      this.#sizeBytes += KEY_BYTES + name.length;
    }
    if (!readers.has(reader)) this.#sizeBytes += READER_BYTES;
    readers.add(reader);
  }

  /** Takes a key out of the table, and tells its readers. */
  #forget(name: string, isCommandsWrite: boolean): void {
    const readers = this.#readers.get(name);
    if (!readers) return;
    this.#readers.delete(name);
    this.#sizeBytes -= KEY_BYTES + name.length + READER_BYTES * readers.size;
    for (const reader of readers) {
      const client = reader.deref();
      const options = client && this.#options.get(client);
      if (options && options.mode !== 'bcast' && !isIgnored(client, options, isCommandsWrite))
        this.#invalidate(client, options, [name]);
    }
  }

  #notice(change: Change): void {
    // What expires or is evicted under a client's command is not that client's write.
    const isCommandsWrite = !eventsOfChange(change).some((event) => event.endsWith('expired') || event === 'evicted');
    let hasWholeDatabase = false;
    visitChanged(
      change,
      (_, key) => this.#noticeKey(key, isCommandsWrite),
      () => (hasWholeDatabase = true),
    );
    if (!hasWholeDatabase) return;
    this.#clear();
    for (const [client, options] of this.#options) this.#invalidate(client, options, undefined);
  }

  #noticeKey(key: Span, isCommandsWrite: boolean): void {
    const name = latin1Of(key);
    this.#forget(name, isCommandsWrite);
    for (const [client, changed] of this.#broadcasting) {
      const options = this.#options.get(client)!;
      const isWanted =
        options.prefixes.some((prefix) => name.startsWith(prefix)) && !isIgnored(client, options, isCommandsWrite);
      if (isWanted && client.user.mayUse(key, 'any')) changed.add(name);
    }
  }

  /** Each client in `bcast` mode gets one message for all that a group of changes did. */
  #broadcast(): void {
    for (const [client, changed] of this.#broadcasting) {
      if (changed.size > 0) this.#invalidate(client, this.#options.get(client)!, [...changed]);
      changed.clear();
    }
  }

  #clear(): void {
    this.#readers.clear();
    this.#sizeBytes = 0;
  }
}

const isIgnored = (client: Cacher, { ignoresOwnWrites }: TrackingOptions, isCommandsWrite: boolean): boolean =>
  ignoresOwnWrites && isCommandsWrite && client.isRunning;

function eventsOfChange(change: Change): readonly string[] {
  if (change.kind === 'remove') return [change.event];
  return change.kind === 'delete' ? change.events : change.kind === 'edit' ? change.edit.events : [];
}
