import type { Span } from '@setwise/protocol';
import { MemberList } from '../../replies/member-list.js';
import { compareMembers, type MemberId } from '../../storage/index.js';
import { runAtOnce } from '../../tick/slices.js';
import { setOf } from '../../values/set/set-of.js';
import { firstRanked } from '../ranking.js';
import type { LiveQuery } from './live-query.js';
import { copyRows, releaseChange, type LiveView } from './live-view.js';
import type { ResultChange } from './watch-update.js';

/** Members that are kept beyond twice the limit, so that even a top 1 seldom has to be found again. */
const SPARE_MEMBERS = 16;
const MEMBER_BYTES = 160;

interface Ranked {
  readonly id: MemberId;
  readonly score: number;
}

/**
 * The first members of a live result, by their scores in one sorted set.
 *
 * It keeps the best members, more of them than it shows. Every other member of the result ranks after the last of those,
 * so a touched member only has to be taken out of the list and, if it now ranks within it, be put back. The result is
 * ranked again only when so many have left that the list is shorter than the limit.
 */
export class LiveTop implements LiveView {
  readonly keys: readonly Span[];
  readonly patterns = [];
  readonly sizeBytes: number;
  readonly #query: LiveQuery;
  readonly #isReversed: boolean;
  readonly #limit: number;
  readonly #capacity: number;
  #best: Ranked[] = [];
  readonly #scores = new Map<MemberId, number>();
  /** Whether the list has every member of the result that has a score. */
  #isComplete = false;

  constructor(query: LiveQuery, key: Span, isReversed: boolean, limit: number) {
    this.keys = [key];
    this.#query = query;
    this.#isReversed = isReversed;
    this.#limit = limit;
    this.#capacity = 2 * limit + SPARE_MEMBERS;
    this.sizeBytes = MEMBER_BYTES * this.#capacity;
    this.#rankAgain();
  }

  refresh(): ResultChange | undefined {
    const { touched } = this.#query;
    const former = this.#shown;
    releaseChange(this.#query.refresh(false));
    if (touched) this.#update(touched);
    if (!touched || (this.#best.length < this.#limit && !this.#isComplete)) this.#rankAgain();
    const shown = this.#shown;
    const isSame =
      shown.length === former.length &&
      shown.every(({ id, score }, i) => id === former[i].id && score === former[i].score);
    return isSame ? undefined : this.#changeFrom(former, false);
  }

  whole(): ResultChange {
    return this.#changeFrom([], true);
  }

  get #shown(): Ranked[] {
    return this.#best.slice(0, this.#limit);
  }

  #rankAgain(): void {
    const { scope, result } = this.#query;
    const ranking = { zset: scope.scoresOf(this.keys[0]), isReversed: this.#isReversed, limit: this.#capacity };
    const { ids, scores } = runAtOnce(firstRanked(scope.storage, result, ranking));
    this.#best = Array.from(ids, (id, i) => ({ id, score: scores[i] }));
    this.#isComplete = ids.length < this.#capacity;
    this.#scores.clear();
    for (const { id, score } of this.#best) this.#scores.set(id, score);
  }

  #update(touched: Iterable<MemberId>): void {
    const { scope, result } = this.#query;
    const { sets, sortedSets } = scope.storage;
    const zset = scope.scoresOf(this.keys[0]);
    const best = this.#best;
    for (const id of touched) {
      const formerScore = this.#scores.get(id);
      if (formerScore !== undefined) best.splice(this.#placeOf({ id, score: formerScore }), 1);
      this.#scores.delete(id);
      const score = sets.has(result, id) ? sortedSets.score(zset, id) : NaN;
      if (Number.isNaN(score)) continue;
      const place = this.#placeOf({ id, score });
      if (place === best.length && !this.#isComplete) continue;
      best.splice(place, 0, { id, score });
      this.#scores.set(id, score);
      if (best.length <= this.#capacity) continue;
      this.#scores.delete(best.pop()!.id);
      this.#isComplete = false;
    }
  }

  /** How many members of the list rank before this one. */
  #placeOf({ id, score }: Ranked): number {
    const { members } = this.#query.scope.storage;
    let low = 0;
    for (let high = this.#best.length; low < high;) {
      const middle = (low + high) >> 1;
      const other = this.#best[middle];
      const order = other.score === score ? compareMembers(members, other.id, id) : other.score - score;
      if (this.#isReversed ? order > 0 : order < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #changeFrom(former: readonly Ranked[], reset: boolean): ResultChange {
    const { storage } = this.#query.scope;
    const shown = this.#shown;
    const items = copyRows(shown.map(({ id, score }) => ({ name: storage.members.span(id), value: score })));
    const listOf = (all: readonly Ranked[], without: readonly Ranked[]): MemberList => {
      const unwanted = new Set(without.map(({ id }) => id));
      return new MemberList(
        storage,
        setOf(
          storage,
          all.map(({ id }) => id).filter((id) => !unwanted.has(id)),
        ),
      );
    };
    const added = listOf(shown, former);
    try {
      return { reset, added, removed: listOf(former, shown), count: shown.length, rows: { field: 'top', items } };
    } catch (error) {
      added.release();
      throw error;
    }
  }
}
