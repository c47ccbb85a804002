import { copyOf, spanOf } from '@setwise/protocol';
import type { Random } from '../environment/random.js';
import { MEMORY_DEFAULTS, type EngineSettings, type EvictionPolicy } from '../environment/settings.js';
import { NO_DEADLINE } from '../storage/index.js';
import type { Database } from './database.js';
import { NO_KEY, type KeyId, type KeyTable } from './key-table.js';
import type { Keyspace } from './keyspace.js';

const POOL_SIZE = 16;
/** Rows with only member deadlines are queued with those that have a deadline of their own, and are passed over. */
const VOLATILE_TRIES = 64;

interface Candidate {
  readonly db: Database;
  readonly table: KeyTable;
  readonly id: KeyId;
  readonly stamp: number;
  /** The higher it is, the sooner the key goes. */
  readonly score: number;
}

/**
 * Chooses the keys to evict, by Redis's method: it samples a few keys each time, and keeps the best of all its samples
 * in a small pool. An eviction is a deletion like any other to the log, replicas and watches.
 */
export class Evictor {
  evictedKeys = 0;
  readonly #keyspace: Keyspace;
  readonly #settings: Readonly<EngineSettings>;
  readonly #random: Random;
  /** The best candidate is the last. */
  #pool: Candidate[] = [];
  #policyOfPool: EvictionPolicy = 'noeviction';

  constructor(keyspace: Keyspace, settings: Readonly<EngineSettings>, random: Random) {
    this.#keyspace = keyspace;
    this.#settings = settings;
    this.#random = random;
  }

  /** Returns false if the policy leaves no key to evict. A replica evicts nothing, since its primary does. */
  evictOne(): boolean {
    const { evictionPolicy = MEMORY_DEFAULTS.evictionPolicy } = this.#settings;
    if (evictionPolicy === 'noeviction' || this.#keyspace.expiry.keepsData) return false;
    if (evictionPolicy !== this.#policyOfPool) this.#pool = [];
    this.#policyOfPool = evictionPolicy;
    for (const db of this.#keyspace.databases) this.#sample(db);

    for (let candidate = this.#pool.pop(); candidate; candidate = this.#pool.pop()) {
      const { db, table, id, stamp } = candidate;
      const isUnchanged = db.table === table && table.isFilled(id) && table.stampAt(id) === stamp;
      if (!isUnchanged || (this.#isVolatile && table.deadlineAt(id) === NO_DEADLINE)) continue;
      db.deleteRow(id, spanOf(copyOf(table.names.span(id))), ['evicted']);
      this.evictedKeys++;
      return true;
    }
    // The pool may have been full of keys that have changed since, which kept the new samples out.
    return this.#keyspace.databases.some((db) => this.#pick(db.table) !== NO_KEY) && this.evictOne();
  }

  get #isVolatile(): boolean {
    return this.#policyOfPool.startsWith('volatile');
  }

  #sample(db: Database): void {
    const { evictionSamples = MEMORY_DEFAULTS.evictionSamples } = this.#settings;
    const { table } = db;
    for (let i = 0; i < evictionSamples; i++) {
      const id = this.#pick(table);
      if (id === NO_KEY) return;
      this.#offer({ db, table, id, stamp: table.stampAt(id), score: this.#scoreOf(table, id) });
    }
  }

  #pick(table: KeyTable): KeyId {
    if (!this.#isVolatile) return table.names.size > 0 ? table.pickRow(this.#random) : NO_KEY;
    for (let tries = 0; tries < VOLATILE_TRIES && table.expiring.count > 0; tries++) {
      const id = table.due.pick(this.#random);
      if (table.deadlineAt(id) !== NO_DEADLINE) return id;
    }
    return NO_KEY;
  }

  /** Recency is scored by the time of the last use and not by the idle time, so that old and new samples compare. */
  #scoreOf(table: KeyTable, id: KeyId): number {
    const { usage } = this.#keyspace;
    if (this.#policyOfPool === 'volatile-ttl') return -table.deadlineAt(id);
    if (this.#policyOfPool.endsWith('random')) return this.#random.bits();
    if (usage.countsUses) return -usage.frequencyOf(table.stampAt(id));
    return -usage.lastUseMsOf(table.stampAt(id));
  }

  #offer(candidate: Candidate): void {
    const pool = this.#pool;
    if (pool.length === POOL_SIZE && candidate.score <= pool[0].score) return;
    if (
      pool.some(({ table, id, stamp }) => table === candidate.table && id === candidate.id && stamp === candidate.stamp)
    )
      return;
    pool.splice(pool.findLastIndex(({ score }) => score < candidate.score) + 1, 0, candidate);
    if (pool.length > POOL_SIZE) pool.shift();
  }
}
