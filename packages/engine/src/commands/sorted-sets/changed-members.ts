import type { MemberId } from '../../storage/index.js';
import type { ScoredMembers } from '../../values/sorted-set/scored-members.js';

/** The members that a command has changed so far. One may come twice, and then meets the score that it has just got. */
export class ChangedMembers {
  readonly #ids: Int32Array;
  readonly #scores: Float64Array;
  #length = 0;
  /** While the ids ascend, as they do in most loads, none can have come before, and no index is needed. */
  #places: Map<MemberId, number> | undefined;

  /** It writes over the two arrays, but never past the place of the member that the caller has just read from them. */
  constructor(ids: Int32Array, scores: Float64Array) {
    this.#ids = ids;
    this.#scores = scores;
  }

  get members(): ScoredMembers {
    const isFull = this.#length === this.#ids.length;
    return isFull
      ? { ids: this.#ids, scores: this.#scores }
      : { ids: this.#ids.slice(0, this.#length), scores: this.#scores.slice(0, this.#length) };
  }

  /** NaN if the member has not been changed. */
  scoreOf(member: MemberId): number {
    const place = this.#placeOf(member);
    return place < this.#length ? this.#scores[place] : NaN;
  }

  set(member: MemberId, score: number): void {
    const place = this.#placeOf(member);
    this.#ids[place] = member;
    this.#scores[place] = score;
    this.#places?.set(member, place);
    if (place === this.#length) this.#length++;
  }

  #placeOf(member: MemberId): number {
    if (!this.#places && (this.#length === 0 || member > this.#ids[this.#length - 1])) return this.#length;
    this.#places ??= new Map(Array.from(this.#ids.subarray(0, this.#length), (id, place) => [id, place]));
    return this.#places.get(member) ?? this.#length;
  }
}
