import type { Host } from '../environment/host.js';
import { FEATURE_DEFAULTS, type EngineSettings } from '../environment/settings.js';

/** A refusal that is like one of the latest few, and comes within this time of it, only adds to its count. */
const GROUPING_MS = 60_000;
const GROUPED_ENTRIES = 10;

/** Names hold one character per byte. */
export interface DeniedUse {
  readonly reason: 'command' | 'key' | 'channel' | 'auth';
  readonly context: 'toplevel' | 'multi';
  /** The command, the key or the channel. */
  readonly object: string;
  readonly username: string;
}

interface LoggedRefusal extends DeniedUse {
  readonly id: number;
  readonly count: number;
  readonly createdAtMs: number;
  readonly updatedAtMs: number;
  readonly clientInfo: string;
}

/** The latest commands and logins that were refused, for ACL LOG. */
export class DenialLog {
  /** The newest comes first. */
  readonly entries: LoggedRefusal[] = [];
  readonly #host: Host;
  readonly #settings: Readonly<EngineSettings>;
  #nextId = 0;

  constructor(host: Host, settings: Readonly<EngineSettings>) {
    this.#host = host;
    this.#settings = settings;
  }

  add(refusal: DeniedUse, clientInfo: string): void {
    const nowMs = this.#host.nowMs();
    const isAlike = (entry: LoggedRefusal): boolean =>
      nowMs - entry.createdAtMs <= GROUPING_MS &&
      (['reason', 'context', 'object', 'username'] as const).every((field) => entry[field] === refusal[field]);
    const index = this.entries.slice(0, GROUPED_ENTRIES).findIndex(isAlike);
    const former = index >= 0 ? this.entries.splice(index, 1)[0] : { id: this.#nextId++, count: 0, createdAtMs: nowMs };
    this.entries.unshift({ ...former, ...refusal, count: former.count + 1, updatedAtMs: nowMs, clientInfo });
    this.entries.splice(this.#settings.aclLogLength ?? FEATURE_DEFAULTS.aclLogLength);
  }
}
