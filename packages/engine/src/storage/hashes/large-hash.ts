// A large hash is a tree in the order of its fields' ids, with a string for each value. In 32-bit words:
//
//   head   | -1, which no small hash starts with | root of the tree | words of all values: low 32 bits | high bits |
//   entry  | field id | the value's string |
import type { Span } from '@setwise/protocol';
import type { Ledger } from '../members/ledger.js';
import { NO_MEMBER, type MemberId } from '../members/member-id.js';
import { NO_ADDRESS, type Address, type Heap } from '../memory/heap.js';
import { invariant } from '../memory/invariant.js';
import type { StringId, Strings } from '../memory/strings.js';
import { BY_FIRST_WORD, EMPTY_TREE, TreeNodes } from '../trees/tree-nodes.js';
import { Tree } from '../trees/tree.js';
import type { FieldValues, FieldVisitor, HashForm } from './hash-form.js';

const LARGE = -1;
const HEAD_WORDS = 4;
const ENTRY_WORDS = 2;
const VALUE = 1;
/** A hash with more fields is freed in slices, because each of its values is a block. */
const FREED_AT_ONCE_FIELDS = 10_000;

const entry = new Int32Array(ENTRY_WORDS);

/** The entry lasts until the next call. */
function entryOf(field: MemberId, value: StringId = NO_ADDRESS): Int32Array {
  entry[0] = field;
  entry[VALUE] = value;
  return entry;
}

export const isLargeHash = (heap: Heap, block: Address): boolean => heap.words(block)[heap.offset(block)] === LARGE;

export class LargeHash implements HashForm {
  block = NO_ADDRESS;
  readonly #heap: Heap;
  readonly #strings: Strings;
  readonly #nodes: TreeNodes;
  readonly #tree: Tree;
  #valueWords = 0;

  constructor(heap: Heap, strings: Strings) {
    this.#heap = heap;
    this.#strings = strings;
    this.#nodes = new TreeNodes(heap, { entryWords: ENTRY_WORDS, ...BY_FIRST_WORD, blockWord: VALUE });
    this.#tree = new Tree(this.#nodes);
  }

  /** Opens a new hash with no fields. */
  create(): this {
    this.block = this.#heap.allocate(HEAD_WORDS);
    this.#tree.root = EMPTY_TREE;
    this.#valueWords = 0;
    this.#storeHead(this.block, EMPTY_TREE);
    return this;
  }

  open(block: Address): this {
    const words = this.#heap.words(block);
    const at = this.#heap.offset(block);
    this.block = block;
    this.#tree.root = words[at + 1];
    this.#valueWords = (words[at + 2] >>> 0) + words[at + 3] * 2 ** 32;
    return this;
  }

  get size(): number {
    return this.#tree.size;
  }

  get sizeBytes(): number {
    return 4 * (HEAD_WORDS + this.#valueWords) + this.#tree.sizeBytes;
  }

  get(field: MemberId): Span | undefined {
    const tree = this.#tree;
    return tree.find(entryOf(field)) ? this.#strings.span(tree.words[tree.at + VALUE]) : undefined;
  }

  /** How many fields have a lower id. */
  rankOf(field: MemberId): number {
    return this.#tree.rankOf(entryOf(field));
  }

  visit(start: number, end: number, visitor: FieldVisitor): void {
    // The visitor may read another hash, which moves this view.
    const tree = new Tree(this.#nodes, this.#tree.root);
    for (let rank = start; rank < end;) {
      const count = Math.min(tree.seek(rank), end - rank);
      const { words, at } = tree;
      for (let i = at; i < at + count * ENTRY_WORDS; i += ENTRY_WORDS) {
        const value = this.#strings.span(words[i + VALUE]);
        visitor(words[i], value.bytes, value.start, value.end);
      }
      rank += count;
    }
  }

  write(entries: FieldValues): void {
    const { fields } = entries;
    const formerValues: StringId[] = [];
    try {
      for (let i = 0; i < fields.length; i++) formerValues.push(this.#put(fields[i], entries.valueAt(i)));
    } catch (error) {
      // Undoing needs no memory, because the nodes that were written are no longer shared.
      for (let i = formerValues.length - 1; i >= 0; i--) this.#freeValue(this.#exchange(fields[i], formerValues[i]));
      this.#storeHead(this.block, this.#tree.root);
      throw error;
    }
    for (const value of formerValues) this.#freeValue(value);
    this.#storeHead(this.block, this.#tree.root);
  }

  prepareRemoval(fields: Int32Array): void {
    try {
      for (const field of fields) this.#tree.findToEdit(entryOf(field));
    } finally {
      this.#storeHead(this.block, this.#tree.root);
    }
  }

  remove(field: MemberId): boolean {
    if (!this.#tree.find(entryOf(field))) return false;
    this.#freeValue(this.#exchange(field, NO_ADDRESS));
    this.#storeHead(this.block, this.#tree.root);
    return true;
  }

  copy(): Address {
    const head = this.#heap.allocate(HEAD_WORDS);
    this.#storeHead(head, this.#tree.copy());
    return head;
  }

  free(): void {
    if (this.size > FREED_AT_ONCE_FIELDS) this.#tree.freeLater();
    else this.#tree.free();
    this.#heap.free(this.block);
  }

  /** Marks one leaf. Dictionary entries have negative ids, so the fields from 0 on need no mark. */
  mark(ledger: Ledger, from: MemberId): MemberId {
    const tree = this.#tree;
    const rank = this.rankOf(from);
    if (rank === tree.size) return NO_MEMBER;
    const count = tree.seek(rank);
    const { words, at } = tree;
    for (let i = at; i < at + count * ENTRY_WORDS; i += ENTRY_WORDS) ledger.markIds(words, i, i + 1);
    const last = words[at + (count - 1) * ENTRY_WORDS];
    return last < 0 ? last + 1 : NO_MEMBER;
  }

  validate(): void {
    const tree = this.#tree;
    tree.validate();
    let valueBytes = 0;
    for (let rank = tree.size - 1; rank >= 0; rank--) {
      tree.seek(rank);
      valueBytes += this.#strings.sizeBytes(tree.words[tree.at + VALUE]);
    }
    invariant(valueBytes === 4 * this.#valueWords, "a hash's values add up");
  }

  /** Answers the field's former string, or `NO_ADDRESS`. If it throws, the field is as it was. */
  #put(field: MemberId, value: Span): StringId {
    const string = this.#strings.create(value);
    this.#valueWords += this.#heap.capacityWords(string);
    try {
      return this.#exchange(field, string);
    } catch (error) {
      this.#freeValue(string);
      throw error;
    }
  }

  /** Gives the field this string, and answers its former one. `NO_ADDRESS` stands for a field that is absent. */
  #exchange(field: MemberId, value: StringId): StringId {
    const tree = this.#tree;
    if (!tree.findToEdit(entryOf(field))) {
      tree.insert(entryOf(field, value));
      return NO_ADDRESS;
    }
    const former = tree.words[tree.at + VALUE];
    if (value === NO_ADDRESS) tree.remove(entryOf(field));
    else tree.words[tree.at + VALUE] = value;
    return former;
  }

  #freeValue(value: StringId): void {
    if (value === NO_ADDRESS) return;
    this.#valueWords -= this.#heap.capacityWords(value);
    this.#strings.free(value);
  }

  #storeHead(head: Address, root: Address): void {
    const words = this.#heap.words(head);
    const at = this.#heap.offset(head);
    words[at] = LARGE;
    words[at + 1] = root;
    words[at + 2] = this.#valueWords;
    words[at + 3] = this.#valueWords / 2 ** 32;
  }
}
