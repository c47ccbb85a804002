import type { Random } from '../../environment/random.js';
import type { Ledger, MemberHolder } from '../members/ledger.js';
import { FIRST_ENTRY, NO_MEMBER, type MemberId } from '../members/member-id.js';
import { Handles } from '../memory/handles.js';
import type { Address, Heap } from '../memory/heap.js';
import type { Id } from '../memory/id.js';
import { DENSE_BITMAP_IDS, pickInBitmap } from './bitmap.js';
import { Directory } from './directory.js';
import { Inserter } from './inserter.js';
import { chunkOf, countOf, DIRECTORY, EMPTY_NODE, firstIdOf, isBitmap, kindOf, membersOf } from './nodes.js';
import { leafHas, markLeaf, selectInLeaf } from './reading.js';
import { Remover } from './remover.js';
import { sortDistinct } from './sorting.js';
import { validateSet } from './validation.js';

/** A positive int32, stable while the set lives. */
export type SetId = Id<'set'>;

/** Stands for a missing set wherever a set is only read. */
export const EMPTY_SET: SetId = 0;

/** Mutable sets of member ids. A set may be empty. */
export class Sets implements MemberHolder {
  readonly #heap: Heap;
  readonly #ledger: Ledger;
  /** A set's id is its handle plus one. */
  readonly #roots: Handles;
  readonly #directory: Directory;
  readonly #inserter: Inserter;
  readonly #remover: Remover;
  readonly #oneId = new Int32Array(1);

  constructor(heap: Heap, ledger: Ledger) {
    this.#heap = heap;
    this.#ledger = ledger;
    this.#roots = new Handles(heap);
    this.#directory = new Directory(heap);
    this.#inserter = new Inserter(heap);
    this.#remover = new Remover(heap);
  }

  get count(): number {
    return this.#roots.size;
  }

  /** All set ids are below it. */
  get idLimit(): number {
    return this.#roots.limit + 1;
  }

  /** Where a native kernel finds each set's top node by its id less one. */
  get outline(): Address {
    return this.#roots.outline;
  }

  exists(set: SetId): boolean {
    return this.#roots.has(set - 1);
  }

  /** The set's top node, until the set changes. */
  rootOf(set: SetId): Address {
    return set === EMPTY_SET ? EMPTY_NODE : this.#roots.get(set - 1);
  }

  create(): SetId {
    return this.#roots.add(EMPTY_NODE) + 1;
  }

  /** Makes a set of nodes that the caller owns. If it throws, it has freed them. */
  adopt(root: Address): SetId {
    let set: SetId;
    try {
      set = this.#roots.add(root) + 1;
    } catch (error) {
      this.#directory.open(root).free();
      throw error;
    }
    this.#ledger.gain(this.size(set));
    let unmarked = this.#ledger.isCollecting ? FIRST_ENTRY : NO_MEMBER;
    while (unmarked !== NO_MEMBER) unmarked = this.markMembers(set, unmarked);
    return set;
  }

  /** A set with the same members. The two share their nodes, and a write to either duplicates only what it touches. */
  copy(set: SetId): SetId {
    return this.adopt(this.#open(set).copy());
  }

  /** Costs a step for each leaf, never for each member. */
  free(set: SetId): void {
    this.#ledger.drop(this.size(set));
    this.#open(set).free();
    this.#roots.remove(set - 1);
  }

  size(set: SetId): number {
    const root = this.rootOf(set);
    return membersOf(this.#heap.words(root), this.#heap.offset(root));
  }

  /** Leaves out the members' own bytes, which all sets share. */
  sizeBytes(set: SetId): number {
    const directory = this.#open(set);
    let words = this.#heap.capacityWords(directory.root);
    if (this.#isOneList(directory.root)) return 4 * words;
    for (let i = 0; i < directory.length; i++) words += this.#heap.capacityWords(directory.leaf(i));
    return 4 * words;
  }

  /** `array` for one sorted array, `blocks` for several, and `bitmap` if any part is a bitmap. */
  encoding(set: SetId): string {
    const directory = this.#open(set);
    for (let i = 0; i < directory.length; i++) {
      if (isBitmap(this.#heap.words(directory.leaf(i)), this.#heap.offset(directory.leaf(i)))) return 'bitmap';
    }
    return this.#isOneList(directory.root) ? 'array' : 'blocks';
  }

  has(set: SetId, id: MemberId): boolean {
    const directory = this.#open(set);
    const index = directory.find(chunkOf(id));
    return index >= 0 && leafHas(this.#heap, directory.leaf(index), id);
  }

  /** The member that has `rank` members before it, in id order. */
  at(set: SetId, rank: number): MemberId {
    const directory = this.#open(set);
    const leaf = directory.leaf(directory.findRank(rank));
    return selectInLeaf(this.#heap, leaf, directory.rankInLeaf);
  }

  /** Each member is exactly as likely. The set must not be empty. */
  pick(set: SetId, random: Random): MemberId {
    const directory = this.#open(set);
    const leaf = directory.leaf(directory.findRank(random.below(this.size(set))));
    const words = this.#heap.words(leaf);
    const node = this.#heap.offset(leaf);
    const isDense = countOf(words, node) >= DENSE_BITMAP_IDS;
    return isDense ? pickInBitmap(words, node, random) : selectInLeaf(this.#heap, leaf, directory.rankInLeaf);
  }

  add(set: SetId, id: MemberId): boolean {
    this.#oneId[0] = id;
    return this.addMany(set, this.#oneId, 1) === 1;
  }

  /** Takes ids in any order, with repeats. Leaves the new ones in `ids[0..n)`, and answers `n`. */
  addMany(set: SetId, ids: Int32Array, count: number): number {
    const directory = this.#open(set);
    const { root } = directory;
    try {
      this.#inserter.insert(directory, ids, sortDistinct(ids, count));
    } catch (error) {
      for (let i = 0; i < this.#inserter.added; i++) this.#remover.remove(directory, ids[i]);
      this.#roots.set(set - 1, directory.root);
      throw error;
    }
    const added = this.#inserter.added;
    if (directory.root !== root) this.#roots.set(set - 1, directory.root);
    this.#ledger.gain(added);
    if (this.#ledger.isCollecting) this.#ledger.markIds(ids, 0, added);
    return added;
  }

  remove(set: SetId, id: MemberId): boolean {
    this.#oneId[0] = id;
    return this.removeMany(set, this.#oneId, 1) === 1;
  }

  /** Leaves the ids that it removed in `ids[0..n)`, and answers `n`. It can throw only as `prepareRemoval` does. */
  removeMany(set: SetId, ids: Int32Array, count: number): number {
    this.prepareRemoval(set, ids, count);
    const directory = this.#open(set);
    const { root } = directory;
    let removed = 0;
    for (let i = 0; i < count; i++) if (this.#remover.remove(directory, ids[i])) ids[removed++] = ids[i];
    if (directory.root !== root) this.#roots.set(set - 1, directory.root);
    this.#ledger.drop(removed);
    return removed;
  }

  /** Does all that can fail in removing these ids, which is to duplicate the leaves that a copy shares. */
  prepareRemoval(set: SetId, ids: Int32Array, count: number): void {
    if (!this.#heap.hasSharedBlocks) return;
    const directory = this.#open(set);
    try {
      directory.own();
      for (let i = 0; i < count; i++) {
        const index = directory.find(chunkOf(ids[i]));
        if (index >= 0) directory.ownLeaf(index);
      }
    } finally {
      this.#roots.set(set - 1, directory.root);
    }
  }

  /** Marks one leaf. Dictionary entries have negative ids, so the leaves from chunk 0 on hold none. */
  markMembers(set: SetId, from: MemberId): MemberId {
    if (!this.exists(set)) return NO_MEMBER;
    const directory = this.#open(set);
    const index = Math.max(0, directory.find(chunkOf(from)));
    if (directory.key(index) >= 0) return NO_MEMBER;
    markLeaf(this.#heap, directory.leaf(index), this.#ledger);
    const nextChunk = directory.key(index + 1);
    return nextChunk < 0 ? firstIdOf(nextChunk) : NO_MEMBER;
  }

  /** Throws if an invariant is broken, and answers the sum of the sets' sizes. */
  validate(memberExists: (id: MemberId) => boolean): number {
    let memberships = 0;
    for (let set = 1; set < this.idLimit; set++) {
      if (this.exists(set)) memberships += validateSet(this.#heap, this.rootOf(set), memberExists);
    }
    return memberships;
  }

  #open(set: SetId): Directory {
    return this.#directory.open(this.rootOf(set));
  }

  #isOneList(root: Address): boolean {
    return kindOf(this.#heap.words(root), this.#heap.offset(root)) !== DIRECTORY;
  }
}
