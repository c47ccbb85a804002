import { MemberList } from '../../replies/member-list.js';
import { EMPTY_SET, type Formula, type MemberId, type SetId, type Storage } from '../../storage/index.js';
import { runAtOnce } from '../../tick/slices.js';
import { bind } from '../expressions/binding.js';
import type { Expression } from '../expressions/terms.js';
import type { LiveScope } from '../scopes.js';
import { readIds } from '../sorted.js';
import type { ResultChange } from './watch-update.js';

/** Up to this many touched members are probed one by one. More are worked out together, as a set. */
export const MAX_PROBED = 32;
/** For a change of more members than this, evaluating the whole expression again is cheaper than following them. */
export const MAX_TOUCHED = 8192;

type Difference = [added: SetId, removed: SetId];
/** Notes a new set, so that it is freed if a later step fails. */
type Keeper = (set: SetId) => SetId;

const without = (all: Formula, some: Formula): Formula => ({ op: 'not', inputs: [all, some] });

/**
 * The result of one expression, as of the last group of changes.
 *
 * A member enters or leaves the result only if it entered or left an input, so after a group each touched member is
 * probed once, in the inputs as they now are and in the result as it was. What a group undid itself shows no change.
 */
export class LiveQuery {
  readonly #storage: Storage;
  #result: SetId;
  /** The members that were touched since the last refresh are those in the list and the set, or else all. */
  #touchedList: MemberId[] = [];
  #touchedSet: SetId = EMPTY_SET;
  #isAllTouched = false;

  constructor(
    storage: Storage,
    readonly scope: LiveScope,
    readonly expression: Expression,
  ) {
    this.#storage = storage;
    this.#result = storage.algebra.build(this.#formula());
  }

  get count(): number {
    return this.#storage.sets.size(this.#result);
  }

  /** The result as of the last refresh. It is borrowed. */
  get result(): SetId {
    return this.#result;
  }

  /** The members that were touched since the last refresh, some perhaps twice, or undefined if any may have been. */
  get touched(): Iterable<MemberId> | undefined {
    if (this.#isAllTouched || this.#storage.sets.size(this.#touchedSet) > MAX_TOUCHED) return undefined;
    return [...this.#touchedList, ...runAtOnce(readIds(this.#storage, this.#touchedSet))];
  }

  /** What the result takes in storage. It costs a step for each leaf. */
  get sizeBytes(): number {
    return this.#storage.sets.sizeBytes(this.#result);
  }

  /** It may throw `OutOfMemoryError`, as may the next two methods. */
  touch(members: Int32Array, count: number): void {
    if (this.#isAllTouched) return;
    for (let i = 0; i < count; i++) this.#touchedList.push(members[i]);
    if (this.#touchedList.length > MAX_PROBED) this.postpone();
  }

  /** The set is borrowed. Many queries can take the same one at the cost of a frozen copy each. */
  touchSet(members: SetId): void {
    if (this.#isAllTouched) return;
    const union = this.#storage.algebra.build({ op: 'or', inputs: [this.#touchedSet, members] });
    this.#dropTouchedSet();
    this.#touchedSet = union;
  }

  /** Call it if the refresh has to wait past the next upkeep. In a set, the touched ids are safe from the collector. */
  postpone(): void {
    if (this.#touchedList.length === 0) return;
    const { sets } = this.#storage;
    this.#touchedSet ||= sets.create();
    sets.addMany(this.#touchedSet, Int32Array.from(this.#touchedList), this.#touchedList.length);
    this.#touchedList = [];
  }

  touchAll(): void {
    this.#isAllTouched = true;
  }

  /**
   * Brings the result up to date. The caller releases the lists. Without `needsMembers` they may be left empty.
   * After a throw, only `release` may be called.
   */
  refresh(needsMembers: boolean): ResultChange {
    const { sets } = this.#storage;
    if (this.#touchedSet !== EMPTY_SET) this.postpone();
    const made: SetId[] = [];
    const keep = (set: SetId): SetId => (made.push(set), set);
    try {
      let difference: Difference;
      if (this.#isAllTouched || sets.size(this.#touchedSet) > MAX_TOUCHED)
        difference = this.#evaluate(needsMembers, keep);
      else if (this.#touchedSet !== EMPTY_SET) difference = this.#evaluateAmong(this.#touchedSet, keep);
      else difference = this.#probe(this.#touchedList, keep);
      const [added, removed] = difference;
      this.#touchedList = [];
      this.#isAllTouched = false;
      this.#dropTouchedSet();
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
    this.#dropTouchedSet();
  }

  #dropTouchedSet(): void {
    if (this.#touchedSet !== EMPTY_SET) this.#storage.sets.free(this.#touchedSet);
    this.#touchedSet = EMPTY_SET;
  }

  #evaluate(needsMembers: boolean, keep: Keeper): Difference {
    const { algebra, sets } = this.#storage;
    const former = this.#result;
    const next = algebra.build(this.#formula());
    this.#result = next;
    try {
      if (!needsMembers) return [EMPTY_SET, EMPTY_SET];
      return [keep(algebra.build(without(next, former))), keep(algebra.build(without(former, next)))];
    } finally {
      sets.free(former);
    }
  }

  /** Costs what the touched members cost, whatever the size of the inputs. */
  #evaluateAmong(touched: SetId, keep: Keeper): Difference {
    const { algebra, sets } = this.#storage;
    const inside: Formula = { op: 'and', inputs: [touched, this.#formula()] };
    const added = keep(algebra.build(without(inside, this.#result)));
    const removed = keep(algebra.build(without({ op: 'and', inputs: [touched, this.#result] }, inside)));
    const addedIds = runAtOnce(readIds(this.#storage, added));
    const removedIds = runAtOnce(readIds(this.#storage, removed));
    sets.addMany(this.#result, addedIds, addedIds.length);
    sets.removeMany(this.#result, removedIds, removedIds.length);
    return [added, removed];
  }

  #probe(touched: readonly MemberId[], keep: Keeper): Difference {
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

  #formula(): Formula {
    return bind(this.expression, this.scope);
  }

  #listOf(set: SetId): MemberList {
    return new MemberList(this.#storage, set);
  }
}
