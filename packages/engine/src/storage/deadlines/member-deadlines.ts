// Both trees have the same entries, in 32-bit words:  | member id | deadline: high 24 bits | low 24 bits |
import type { MemberId } from '../members/member-id.js';
import type { Address, Heap } from '../memory/heap.js';
import { BY_FIRST_WORD, EMPTY_TREE, TreeNodes } from '../trees/tree-nodes.js';
import { Tree } from '../trees/tree.js';

/** Deadlines are milliseconds since 1970. */
export const NO_DEADLINE = 0;
export const MAX_MEMBER_DEADLINE_MS = 2 ** 48 - 1;

const ENTRY_WORDS = 3;
const LOW_RANGE = 2 ** 24;
const LOWEST_ID = 1 << 31;
/** When more than one deadline in this many has passed, reading them all in id order is cheaper than sorting those. */
const READ_ALL_RATIO = 8;

const entry = new Int32Array(ENTRY_WORDS);

/** The entry lasts until the next call. */
function entryOf(member: MemberId, deadlineMs: number): Int32Array {
  const high = Math.floor(deadlineMs / LOW_RANGE);
  entry[0] = member;
  entry[1] = high;
  entry[2] = deadlineMs - high * LOW_RANGE;
  return entry;
}

const deadlineAt = (words: Int32Array, at: number): number => words[at + 1] * LOW_RANGE + words[at + 2];

const compareAfterHighWords = (key: Int32Array, words: Int32Array, at: number): number =>
  key[2] - words[at + 2] || Math.sign(key[0] - words[at]);

/** The two kinds of node in which one storage keeps all member deadlines. */
export class DeadlineNodes {
  readonly byMember: TreeNodes;
  readonly byTime: TreeNodes;

  constructor(heap: Heap) {
    this.byMember = new TreeNodes(heap, { entryWords: ENTRY_WORDS, ...BY_FIRST_WORD });
    this.byTime = new TreeNodes(heap, {
      entryWords: ENTRY_WORDS,
      keyWords: ENTRY_WORDS,
      lead: { word: 1 },
      breakTie: compareAfterHighWords,
    });
  }
}

/**
 * The deadlines of one value's members, in two trees: one by member and one by time. A single deadline is in order as
 * it is, so it has no tree by time.
 *
 * The object is only a view of the two roots. An edit may change them, also when it throws, and the owner stores them.
 */
export class MemberDeadlines {
  readonly #nodes: DeadlineNodes;
  readonly #byMember: Tree;
  readonly #byTime: Tree;

  constructor(nodes: DeadlineNodes, byMemberRoot = EMPTY_TREE, byTimeRoot = EMPTY_TREE) {
    this.#nodes = nodes;
    this.#byMember = new Tree(nodes.byMember, byMemberRoot);
    this.#byTime = new Tree(nodes.byTime, byTimeRoot);
  }

  get byMemberRoot(): Address {
    return this.#byMember.root;
  }

  get byTimeRoot(): Address {
    return this.#byTime.root;
  }

  get hasTreeByTime(): boolean {
    return this.#byTime.root !== EMPTY_TREE;
  }

  get isEmpty(): boolean {
    return this.#byMember.root === EMPTY_TREE;
  }

  get size(): number {
    return this.#byMember.size;
  }

  get sizeBytes(): number {
    return this.#byMember.sizeBytes + this.#byTime.sizeBytes;
  }

  /** Infinity if there is none. */
  get earliestMs(): number {
    if (this.isEmpty) return Infinity;
    const tree = this.#inTimeOrder;
    tree.seek(0);
    return deadlineAt(tree.words, tree.at);
  }

  /** `NO_DEADLINE` if the member has none. */
  get(member: MemberId): number {
    const tree = this.#byMember;
    return tree.find(entryOf(member, NO_DEADLINE)) ? deadlineAt(tree.words, tree.at) : NO_DEADLINE;
  }

  /** `NO_DEADLINE` takes the member's deadline off. If it throws, no deadline has changed. */
  set(member: MemberId, deadlineMs: number): void {
    const formerMs = this.get(member);
    if (formerMs === deadlineMs) return;
    const isAlone = this.#byTime.root === EMPTY_TREE && (this.isEmpty || formerMs !== NO_DEADLINE);
    if (isAlone) return this.#setByMember(member, formerMs, deadlineMs);
    if (this.#byTime.root === EMPTY_TREE) this.#byTime.root = this.#byMember.copy();
    try {
      this.#setInBoth(member, formerMs, deadlineMs);
    } finally {
      if (this.#byTime.hasOneEntry) this.#byTime.free();
    }
  }

  /** Gives all of the members this deadline or, if it throws, none of them. */
  setAll(members: Int32Array, deadlineMs: number): void {
    if (deadlineMs === NO_DEADLINE) this.prepareRemoval(members);
    const backup = deadlineMs !== NO_DEADLINE && members.length > 1 ? this.copy() : undefined;
    try {
      for (const member of members) this.set(member, deadlineMs);
    } catch (error) {
      if (backup) this.#exchangeWith(backup);
      throw error;
    } finally {
      backup?.release();
    }
  }

  /** Does all that can fail in taking these members' deadlines off, which is to leave the nodes that a copy shares. */
  prepareRemoval(members: Int32Array): void {
    if (!this.#nodes.byMember.heap.hasSharedBlocks) return;
    for (const member of members) {
      const deadlineMs = this.get(member);
      if (deadlineMs === NO_DEADLINE) continue;
      this.#byMember.findToEdit(entryOf(member, deadlineMs));
      this.#byTime.findToEdit(entryOf(member, deadlineMs));
    }
  }

  /** How many deadlines are before `nowMs`. */
  countExpired(nowMs: number): number {
    if (this.#byTime.root === EMPTY_TREE) return this.earliestMs < nowMs ? 1 : 0;
    return this.#byTime.rankOf(entryOf(LOWEST_ID, nowMs));
  }

  /** Up to `max` of the members whose deadline is before `nowMs`. */
  expired(nowMs: number, max = Infinity): Int32Array {
    const count = this.countExpired(nowMs);
    const members = new Int32Array(Math.min(count, max));
    const readsAll = count <= max && count * READ_ALL_RATIO > this.size;
    const tree = readsAll ? this.#byMember : this.#inTimeOrder;
    for (let rank = 0, found = 0; found < members.length;) {
      const inRow = tree.seek(rank);
      const { words, at } = tree;
      for (let i = at; i < at + inRow * ENTRY_WORDS && found < members.length; i += ENTRY_WORDS) {
        if (deadlineAt(words, i) < nowMs) members[found++] = words[i];
      }
      rank += inRow;
    }
    return members;
  }

  /** In the order of the members' ids. The deadlines must not change meanwhile. */
  *[Symbol.iterator](): Generator<[member: MemberId, deadlineMs: number]> {
    const { size } = this;
    for (let rank = 0; rank < size;) {
      const inRow = this.#byMember.seek(rank);
      const { words, at } = this.#byMember;
      for (let i = at; i < at + inRow * ENTRY_WORDS; i += ENTRY_WORDS) yield [words[i], deadlineAt(words, i)];
      rank += inRow;
    }
  }

  /** A copy that shares the nodes until either side writes. */
  copy(): MemberDeadlines {
    const copy = new MemberDeadlines(this.#nodes, this.#byMember.copy());
    try {
      copy.#byTime.root = this.#byTime.copy();
    } catch (error) {
      copy.release();
      throw error;
    }
    return copy;
  }

  release(): void {
    this.#byMember.free();
    this.#byTime.free();
  }

  get #inTimeOrder(): Tree {
    return this.#byTime.root === EMPTY_TREE ? this.#byMember : this.#byTime;
  }

  #setInBoth(member: MemberId, formerMs: number, deadlineMs: number): void {
    const byTime = this.#byTime;
    // Removing comes last, so the way is cleared for it while nothing has changed yet.
    if (formerMs !== NO_DEADLINE) byTime.findToEdit(entryOf(member, formerMs));
    if (deadlineMs !== NO_DEADLINE) byTime.insert(entryOf(member, deadlineMs));
    try {
      this.#setByMember(member, formerMs, deadlineMs);
    } catch (error) {
      if (deadlineMs !== NO_DEADLINE) byTime.remove(entryOf(member, deadlineMs));
      throw error;
    }
    if (formerMs !== NO_DEADLINE) byTime.remove(entryOf(member, formerMs));
  }

  #setByMember(member: MemberId, formerMs: number, deadlineMs: number): void {
    const tree = this.#byMember;
    const next = entryOf(member, deadlineMs);
    if (formerMs === NO_DEADLINE) return tree.insert(next);
    if (deadlineMs === NO_DEADLINE) return tree.remove(next);
    tree.findToEdit(next);
    tree.words.set(next, tree.at);
  }

  #exchangeWith(other: MemberDeadlines): void {
    [this.#byMember.root, other.#byMember.root] = [other.#byMember.root, this.#byMember.root];
    [this.#byTime.root, other.#byTime.root] = [other.#byTime.root, this.#byTime.root];
  }
}
