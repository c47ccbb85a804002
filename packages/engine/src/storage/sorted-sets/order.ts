import { spanOfLatin1, type Span } from '@setwise/protocol';
import type { MemberId } from '../members/member-id.js';
import type { Members } from '../members/members.js';
import type { Address, Heap } from '../memory/heap.js';
import { TreeNodes, type TreeLayout } from '../trees/tree-nodes.js';
import { Tree } from '../trees/tree.js';
import { compareLowHalves, ENTRY_WORDS, entryOf, HIGH_WORD, scoreAt } from './entries.js';
import { compareMembers, compareText } from '../members/member-order.js';

/** A movable view of a sorted set's order: a tree of its entries by score, with ties by the members' bytes. */
export class Order {
  readonly tree: Tree;
  // These two read the same nodes, and compare with a bound that lies between entries.
  readonly #byScoreBound: Tree;
  readonly #byTextBound: Tree;
  #text: Span = spanOfLatin1('');
  /** How the bound compares with an entry that equals it. */
  #whenEqual = 0;

  constructor(heap: Heap, members: Members) {
    const treeBy = (lead: TreeLayout['lead'], breakTie: TreeLayout['breakTie']): Tree =>
      new Tree(new TreeNodes(heap, { entryWords: ENTRY_WORDS, keyWords: ENTRY_WORDS, lead, breakTie }));
    const score = { word: HIGH_WORD, isFloat: true };
    this.tree = treeBy(
      score,
      (key, words, at) => compareLowHalves(key, words, at) || compareMembers(members, key[0], words[at]),
    );
    this.#byScoreBound = treeBy(score, (key, words, at) => compareLowHalves(key, words, at) || this.#whenEqual);
    this.#byTextBound = treeBy(
      undefined,
      (_, words, at) => compareText(members, this.#text, words[at]) || this.#whenEqual,
    );
  }

  open(root: Address): this {
    this.tree.root = root;
    return this;
  }

  /** Finds a member's score by reading every entry. It answers NaN if the member has none. */
  scanForScore(member: MemberId): number {
    const { tree } = this;
    for (let rank = 0, size = tree.size; rank < size;) {
      const inRow = tree.seek(rank);
      const { words, at } = tree;
      for (let i = at; i < at + inRow * ENTRY_WORDS; i += ENTRY_WORDS) {
        if (words[i] === member) return scoreAt(words, i);
      }
      rank += inRow;
    }
    return NaN;
  }

  countBelowScore(score: number, orEqual: boolean): number {
    this.#whenEqual = orEqual ? 1 : -1;
    this.#byScoreBound.root = this.tree.root;
    return this.#byScoreBound.rankOf(entryOf(0, score));
  }

  countBelowText(text: Span, orEqual: boolean): number {
    const noText = this.#text;
    this.#text = text;
    this.#whenEqual = orEqual ? 1 : -1;
    this.#byTextBound.root = this.tree.root;
    const count = this.#byTextBound.rankOf(entryOf(0, 0));
    // Holding on to the text would keep a whole request's buffer alive.
    this.#text = noText;
    return count;
  }
}
