import type { Database } from '../keyspace/database.js';
import { NO_KEY } from '../keyspace/key-table.js';
import { MemberList } from '../replies/member-list.js';
import { EMPTY_SET, type Formula, type MemberId, type SetId, type Storage } from '../storage/index.js';
import { bind, type Expression } from './expression.js';
import type { ResultChange } from './watch-update.js';

/** Past this many touched members, evaluating the whole expression again is cheaper than probing for each. */
const MAX_TOUCHED = 8192;

/**
 * The result of one expression, as of the last group of changes.
 *
 * A member enters or leaves the result only if it entered or left an input, so after a group each touched member is
 * probed once, in the inputs as they now are and in the result as it was. What a group undid itself shows no change.
 */
export class LiveQuery {
  readonly #storage: Storage;
  #result: SetId;
  #touched: MemberId[] | 'all' = [];

  constructor(
    storage: Storage,
    readonly db: Database,
    readonly expression: Expression,
  ) {
    this.#storage = storage;
    this.#result = storage.algebra.build(this.#formula());
  }

  get count(): number {
    return this.#storage.sets.size(this.#result);
  }

  touch(members: Int32Array, count: number): void {
    if (this.#touched === 'all' || this.#touched.length + count > MAX_TOUCHED) return this.touchAll();
    for (let i = 0; i < count; i++) this.#touched.push(members[i]);
  }

  touchAll(): void {
    this.#touched = 'all';
  }

  /** Brings the result up to date. The caller releases the lists. After a throw, only `release` may be called. */
  refresh(): ResultChange {
    const { sets } = this.#storage;
    const touched = this.#touched;
    this.#touched = [];
    const made: SetId[] = [];
    const keep = (set: SetId): SetId => (made.push(set), set);
    try {
      const [added, removed] = touched === 'all' ? this.#evaluate(keep) : this.#probe(touched, keep);
      return { reset: false, added: this.#listOf(added), removed: this.#listOf(removed), count: this.count };
    } catch (error) {
      for (const set of made) sets.free(set);
      throw error;
    }
  }

  /** The whole result, for a watcher who starts from empty. The caller releases the lists. */
  whole(): ResultChange {
    const added = this.#listOf(this.#storage.sets.copy(this.#result));
    return { reset: true, added, removed: this.#listOf(EMPTY_SET), count: this.count };
  }

  release(): void {
    this.#storage.sets.free(this.#result);
  }

  #evaluate(keep: (set: SetId) => SetId): [added: SetId, removed: SetId] {
    const { algebra, sets } = this.#storage;
    const [former, next] = [this.#result, keep(algebra.build(this.#formula()))];
    const added = keep(algebra.build({ op: 'not', inputs: [next, former] }));
    const removed = keep(algebra.build({ op: 'not', inputs: [former, next] }));
    this.#result = next;
    sets.free(former);
    return [added, removed];
  }

  #probe(touched: readonly MemberId[], keep: (set: SetId) => SetId): [added: SetId, removed: SetId] {
    const { algebra, sets } = this.#storage;
    const formula = this.#formula();
    let [added, removed] = [EMPTY_SET, EMPTY_SET] as SetId[];
    for (const member of touched) {
      if (algebra.has(formula, member)) {
        if (sets.add(this.#result, member)) sets.add((added ||= keep(sets.create())), member);
      } else if (sets.remove(this.#result, member)) sets.add((removed ||= keep(sets.create())), member);
    }
    return [added, removed];
  }

  /** Expiry is not applied here: it arrives as changes. A key that has become a string counts as empty. */
  #formula(): Formula {
    const { table } = this.db;
    return bind(this.expression, (key) => {
      const row = table.names.find(key);
      if (row === NO_KEY) return EMPTY_SET;
      return table.typeAt(row).membersOf(this.#storage, table.valueAt(row)) ?? EMPTY_SET;
    });
  }

  #listOf(set: SetId): MemberList {
    return new MemberList(this.#storage, set);
  }
}
