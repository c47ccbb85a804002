import type { EngineSettings } from '../environment/settings.js';
import type { Evictor } from './evictor.js';
import type { Keyspace } from './keyspace.js';

/** Members that deleted values may have left unused count as free at once, up to this share of the limit. */
const MAX_CREDIT_SHARE = 1 / 8;
/** A collection starts when such members come to this share of the limit. */
const COLLECTED_SHARE = 1 / 32;
/** Blocks never move, so deletions leave gaps in pages. This is how much of those is borne beside the limit. */
const GAP_SHARE = 1 / 4;
const MIN_GAP_BYTES = 32 * 2 ** 20;
/** How far one command or transaction may take the data past the limit. */
const OVERSHOOT_SHARE = 1 / 4;
const MIN_OVERSHOOT_BYTES = 64 * 2 ** 20;

/**
 * Keeps the data within `maxmemory`. It frees what is waiting to be freed before it evicts a key or refuses a write, so
 * the memory of a deleted value is available to the very next command.
 */
export class MemoryLimit {
  readonly #keyspace: Keyspace;
  readonly #settings: Readonly<EngineSettings>;
  readonly #evictor: Evictor;
  readonly #clientPageBytes: () => number;

  /** `clientPageBytes` gives the part of storage that is charged to clients, such as the results that they watch. */
  constructor(keyspace: Keyspace, settings: Readonly<EngineSettings>, evictor: Evictor, clientPageBytes: () => number) {
    this.#keyspace = keyspace;
    this.#settings = settings;
    this.#evictor = evictor;
    this.#clientPageBytes = clientPageBytes;
  }

  get isExceeded(): boolean {
    const limitBytes = this.#settings.maxMemoryBytes;
    if (limitBytes === 0) return false;
    const { storage } = this.#keyspace;
    const creditBytes = Math.min(storage.suspectBytes, limitBytes * MAX_CREDIT_SHARE);
    const allowedBytes = limitBytes + creditBytes + this.#clientPageBytes();
    const gapBytes = Math.max(limitBytes * GAP_SHARE, MIN_GAP_BYTES);
    return storage.usedBytes > allowedBytes || storage.occupiedBytes > allowedBytes + gapBytes;
  }

  /** The size that storage may not pass during a command that begins now. */
  get ceilingBytes(): number {
    const limitBytes = this.#settings.maxMemoryBytes;
    if (limitBytes === 0) return Infinity;
    const overshootBytes = Math.max(limitBytes * OVERSHOOT_SHARE, MIN_OVERSHOOT_BYTES);
    return Math.max(this.#keyspace.storage.usedBytes, limitBytes) + overshootBytes;
  }

  /**
   * Does one small step towards the limit, and returns false if the data is within it or nothing more can be freed.
   * Call it only between groups of changes.
   */
  reclaimSome(): boolean {
    const limitBytes = this.#settings.maxMemoryBytes;
    const keyspace = this.#keyspace;
    const { storage } = keyspace;
    if (limitBytes === 0) return false;
    if (storage.suspectBytes > limitBytes * COLLECTED_SHARE) storage.collectSoon();
    if (!this.isExceeded) return false;

    if (keyspace.isFreeing) keyspace.freeSome();
    else if (storage.isFreeing || storage.suspectBytes > limitBytes * MAX_CREDIT_SHARE) storage.maintain();
    else if (this.#evictor.evictOne()) keyspace.changes.commit();
    else if (storage.suspectBytes > 0) {
      // The estimate may be far too low, and this is the last hope before a write is refused.
      storage.collectSoon();
      storage.maintain();
    } else return false;
    return true;
  }
}
