import { latin1Of, spanOfLatin1 } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import { MemberList } from '../../replies/member-list.js';
import { EMPTY_SET, type SetId, type Storage } from '../../storage/index.js';
import { runAtOnce } from '../../tick/slices.js';
import { setOf } from '../../values/set/set-of.js';
import { byScore, mergeFacets, mergeSorted, type Row } from '../merging.js';
import { readIds } from '../sorted.js';
import { MAX_TOUCHED } from './live-query.js';
import { copyRows, MAX_LIVE_ROWS } from './live-view.js';
import type { ResultChange } from './watch-update.js';

const ROW_BYTES = 96;

/** What a watch shows. */
export type Shape =
  | { readonly kind: 'members' | 'count' }
  | { readonly kind: 'top'; readonly limit: number; readonly isReversed: boolean }
  | { readonly kind: 'facets'; readonly limit: number };

export interface PartChange {
  readonly part: number;
  readonly change: ResultChange;
}

interface Part {
  /** False until its first change, and again from an interruption to the next reset. */
  isKnown: boolean;
  count: number;
  /** They are kept only if the watch shows members, so that one part can start again without the others. */
  members: SetId;
  rows: readonly Row[];
}

/** A live result that is put together from the live results of its parts. It says nothing while any part is unknown. */
export class MergedResult {
  readonly #storage: Storage;
  readonly #shape: Shape;
  /** False if there is just one result, of keys that are no parts. */
  readonly #isSplit: boolean;
  readonly #parts: Part[];
  #shown: readonly Row[] = [];

  constructor(storage: Storage, shape: Shape, partCount: number | undefined) {
    this.#storage = storage;
    this.#shape = shape;
    this.#isSplit = partCount !== undefined;
    this.#parts = Array.from({ length: partCount ?? 1 }, () => ({
      isKnown: false,
      count: 0,
      members: EMPTY_SET,
      rows: [],
    }));
  }

  get isKnown(): boolean {
    return this.#parts.every(({ isKnown }) => isKnown);
  }

  get count(): number {
    return this.#shape.kind === 'top' ? this.#shown.length : this.#parts.reduce((sum, { count }) => sum + count, 0);
  }

  /** What it takes in storage. It costs a step for each leaf. */
  get pageBytes(): number {
    return this.#parts.reduce((sum, { members }) => sum + (members && this.#storage.sets.sizeBytes(members)), 0);
  }

  get heapBytes(): number {
    const rowBytes = (rows: readonly Row[]): number => rows.reduce((sum, { name }) => sum + ROW_BYTES + name.length, 0);
    return this.#parts.reduce((sum, { rows }) => sum + ROW_BYTES + rowBytes(rows), 0);
  }

  forget(part: number): void {
    this.#parts[part].isKnown = false;
  }

  /**
   * Takes changes of some parts, which are borrowed. It returns what that did to the whole, and the caller releases the
   * lists. It returns undefined if there is nothing new, or if a part has had a reset or is unknown.
   */
  apply(changes: readonly PartChange[]): ResultChange | undefined {
    const former = { count: this.count, shown: this.#shown };
    for (const { part, change } of changes) this.#update(this.#parts[part], change);
    if (!this.isKnown) return undefined;
    this.#shown = this.#mergeRows();
    if (changes.some(({ change }) => change.reset)) return undefined;
    if (this.#shape.kind === 'members') {
      const unionOf = (list: 'added' | 'removed') => () => this.#union(changes.map(({ change }) => change[list].set));
      return this.#change(false, unionOf('added'), unionOf('removed'));
    }
    const isSameRow = ({ name, value }: Row, i: number): boolean =>
      name === former.shown[i].name && value === former.shown[i].value;
    const isSame =
      this.count === former.count && this.#shown.length === former.shown.length && this.#shown.every(isSameRow);
    return isSame ? undefined : this.#changeOfRows(false, former.shown);
  }

  /** All of it, for a watcher who starts from empty. */
  whole(): ResultChange {
    if (this.#shape.kind !== 'members') return this.#changeOfRows(true, []);
    return this.#change(
      true,
      () => this.#union(this.#parts.map(({ members }) => members)),
      () => EMPTY_SET,
    );
  }

  release(): void {
    for (const part of this.#parts) this.#setMembers(part, EMPTY_SET);
  }

  #update(part: Part, { reset, added, removed, count, rows }: ResultChange): void {
    const { algebra, sets } = this.#storage;
    part.isKnown ||= reset;
    part.count = count;
    if (rows) part.rows = rows.items.map(({ name, value }) => ({ name: latin1Of(name), value }));
    if (this.#shape.kind !== 'members') return;
    if (reset || added.length + removed.length > MAX_TOUCHED) {
      const all = { op: 'or', inputs: [reset ? EMPTY_SET : part.members, added.set] } as const;
      return this.#setMembers(part, algebra.build({ op: 'not', inputs: [all, removed.set] }));
    }
    part.members ||= sets.create();
    sets.addMany(part.members, runAtOnce(readIds(this.#storage, added.set)), added.length);
    sets.removeMany(part.members, runAtOnce(readIds(this.#storage, removed.set)), removed.length);
  }

  #setMembers(part: Part, members: SetId): void {
    if (part.members !== EMPTY_SET) this.#storage.sets.free(part.members);
    part.members = members;
  }

  #mergeRows(): readonly Row[] {
    const shape = this.#shape;
    const lists = this.#parts.map(({ rows }) => rows as Row[]);
    if (!this.#isSplit) return lists[0];
    if (shape.kind === 'top') return runAtOnce(mergeSorted(lists, byScore(shape.isReversed), shape.limit));
    if (shape.kind !== 'facets') return [];
    // A full list may have been cut off, and then some sums would be too low.
    if (lists.some(({ length }) => length >= MAX_LIVE_ROWS))
      throw new CommandError(`ERR live facets with PARTS need fewer than ${MAX_LIVE_ROWS} facets in each part`);
    return runAtOnce(mergeFacets(lists, shape.limit));
  }

  #changeOfRows(reset: boolean, former: readonly Row[]): ResultChange {
    const { kind } = this.#shape;
    const storage = this.#storage;
    const items = copyRows(this.#shown.map(({ name, value }) => ({ name: spanOfLatin1(name), value })));
    const membersOf = (all: readonly Row[], without: readonly Row[]) => (): SetId => {
      if (kind !== 'top') return EMPTY_SET;
      const unwanted = new Set(without.map(({ name }) => name));
      const wanted = all.filter(({ name }) => !unwanted.has(name));
      return setOf(
        storage,
        wanted.map(({ name }) => storage.members.intern(spanOfLatin1(name))),
      );
    };
    const change = this.#change(reset, membersOf(this.#shown, former), membersOf(former, this.#shown));
    return kind === 'top' || kind === 'facets' ? { ...change, rows: { field: kind, items } } : change;
  }

  #change(reset: boolean, makeAdded: () => SetId, makeRemoved: () => SetId): ResultChange {
    const added = new MemberList(this.#storage, makeAdded());
    try {
      return { reset, added, removed: new MemberList(this.#storage, makeRemoved()), count: this.count };
    } catch (error) {
      added.release();
      throw error;
    }
  }

  #union(inputs: SetId[]): SetId {
    return this.#storage.algebra.build({ op: 'or', inputs });
  }
}
