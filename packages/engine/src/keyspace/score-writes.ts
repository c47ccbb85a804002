import type { Span } from '@setwise/protocol';
import type { MemberEvent } from '../changes/change.js';
import type { Storage } from '../storage/index.js';
import type { ScoredMembers } from '../values/sorted-set/scored-members.js';
import { replayScores, sortedSetType } from '../values/sorted-set/sorted-set-type.js';
import type { Collections } from './collections.js';
import type { Database } from './database.js';
import type { Keyspace } from './keyspace.js';

/** The writes to the members of one database's sorted sets. */
export class ScoreWrites {
  readonly #storage: Storage;
  readonly #collections: Collections;

  constructor({ storage }: Keyspace, { collections }: Database) {
    this.#storage = storage;
    this.#collections = collections;
  }

  /** Adds the members or changes their scores. No member may repeat. */
  set(key: Span, members: ScoredMembers, event: MemberEvent): void {
    const { ids, scores } = members;
    if (ids.length === 0) return;
    this.#collections.edit(key, sortedSetType, ids, ({ value }) => {
      this.#storage.sortedSets.setMany(value, ids, scores, ids.length);
      return { events: [event], members: ids, replay: (out) => replayScores(out, key, members) };
    });
  }

  /** Returns how many of `members[0..count)` were there, and leaves those at the front. */
  remove(key: Span, members: Int32Array, count: number, event: MemberEvent): number {
    return this.#collections.removeFrom(key, sortedSetType, members, count, event);
  }
}
