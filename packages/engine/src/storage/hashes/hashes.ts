import type { Span } from '@setwise/protocol';
import type { Ledger, MemberHolder } from '../members/ledger.js';
import { FIRST_ENTRY, NO_MEMBER, type MemberId } from '../members/member-id.js';
import { Handles } from '../memory/handles.js';
import type { Address, Heap } from '../memory/heap.js';
import type { Id } from '../memory/id.js';
import { invariant } from '../memory/invariant.js';
import type { Strings } from '../memory/strings.js';
import type { FieldValues, FieldVisitor, HashForm } from './hash-form.js';
import { isLargeHash, LargeHash } from './large-hash.js';
import { EMPTY_BLOCK, SmallHash } from './small-hash.js';

/** A positive int32, stable while the hash lives. */
export type HashId = Id<'hash'>;

/** Stands for a missing hash wherever a hash is only read. */
export const EMPTY_HASH: HashId = 0;

/**
 * Mutable maps from fields, which are member ids, to byte strings. A hash may be empty.
 *
 * A field's rank is its place in the hash. A small hash keeps the order in which the fields were added. Once it has
 * grown large it stays so, and is in the order of the fields' ids.
 */
export class Hashes implements MemberHolder {
  readonly #heap: Heap;
  readonly #ledger: Ledger;
  /** A hash's id is its handle plus one. */
  readonly #blocks: Handles;
  readonly #small: SmallHash;
  readonly #large: LargeHash;

  constructor(heap: Heap, strings: Strings, ledger: Ledger) {
    this.#heap = heap;
    this.#ledger = ledger;
    this.#blocks = new Handles(heap);
    this.#small = new SmallHash(heap);
    this.#large = new LargeHash(heap, strings);
  }

  get count(): number {
    return this.#blocks.size;
  }

  get idLimit(): number {
    return this.#blocks.limit + 1;
  }

  /** Where a native kernel finds each hash's block by its id less one. */
  get outline(): Address {
    return this.#blocks.outline;
  }

  create(): HashId {
    return this.#blocks.add(EMPTY_BLOCK) + 1;
  }

  /** A hash with the same contents. The two share their blocks, and a write to either duplicates what it touches. */
  copy(hash: HashId): HashId {
    const copy = this.create();
    try {
      this.#blocks.set(copy - 1, this.#open(hash).copy());
    } catch (error) {
      this.free(copy);
      throw error;
    }
    this.#ledger.gain(this.size(copy));
    let unmarked = this.#ledger.isCollecting ? FIRST_ENTRY : NO_MEMBER;
    while (unmarked !== NO_MEMBER) unmarked = this.markMembers(copy, unmarked);
    return copy;
  }

  free(hash: HashId): void {
    const form = this.#open(hash);
    this.#ledger.drop(form.size);
    form.free();
    this.#blocks.remove(hash - 1);
  }

  size(hash: HashId): number {
    return this.#open(hash).size;
  }

  /** Leaves out the fields' names, which all values share. */
  sizeBytes(hash: HashId): number {
    return this.#open(hash).sizeBytes;
  }

  isSmall(hash: HashId): boolean {
    return !isLargeHash(this.#heap, this.#blockOf(hash));
  }

  /** The field's value, borrowed until the hash changes. */
  get(hash: HashId, field: MemberId): Span | undefined {
    return this.#open(hash).get(field);
  }

  has(hash: HashId, field: MemberId): boolean {
    return this.get(hash, field) !== undefined;
  }

  /** Visits the fields from rank `start` up to rank `end`, or up to the last. */
  visit(hash: HashId, start: number, end: number, visitor: FieldVisitor): void {
    const form = this.#open(hash);
    const { size } = form;
    if (start < size) form.visit(start, Math.min(end, size), visitor);
  }

  /** How many of a large hash's fields have a lower id than this one, which it need not have. */
  rankInLarge(hash: HashId, field: MemberId): number {
    return this.#large.open(this.#blockOf(hash)).rankOf(field);
  }

  /** Writes all of the fields or, if it throws, none. It answers how many of them are new. */
  write(hash: HashId, entries: FieldValues): number {
    let form = this.#open(hash);
    const formerSize = form.size;
    if (form === this.#small && !this.#small.plan(entries)) form = this.#enlarge(entries);
    else form.write(entries);
    this.#blocks.set(hash - 1, form.block);
    const added = form.size - formerSize;
    this.#ledger.gain(added);
    if (this.#ledger.isCollecting) this.#ledger.markIds(entries.fields, 0, entries.fields.length);
    return added;
  }

  /** Leaves the fields that it removed in `fields[0..n)`, and answers `n`. It can throw only as `prepareRemoval` does. */
  removeMany(hash: HashId, fields: Int32Array): number {
    this.prepareRemoval(hash, fields);
    const form = this.#open(hash);
    let removed = 0;
    for (const field of fields) if (form.remove(field)) fields[removed++] = field;
    this.#blocks.set(hash - 1, form.block);
    this.#ledger.drop(removed);
    return removed;
  }

  /** Does all that can fail in removing these fields, which is to duplicate the blocks that a copy shares. */
  prepareRemoval(hash: HashId, fields: Int32Array): void {
    if (!this.#heap.hasSharedBlocks) return;
    const form = this.#open(hash);
    form.prepareRemoval(fields);
    this.#blocks.set(hash - 1, form.block);
  }

  markMembers(hash: HashId, from: MemberId): MemberId {
    return this.#blocks.has(hash - 1) ? this.#open(hash).mark(this.#ledger, from) : NO_MEMBER;
  }

  validate(memberExists: (id: MemberId) => boolean): number {
    let fields = 0;
    for (let hash = 1; hash < this.idLimit; hash++) {
      if (!this.#blocks.has(hash - 1)) continue;
      this.#open(hash).validate();
      this.visit(hash, 0, Infinity, (field) => invariant(memberExists(field), "a hash's fields exist"));
      fields += this.size(hash);
    }
    return fields;
  }

  #blockOf(hash: HashId): Address {
    return hash === EMPTY_HASH ? EMPTY_BLOCK : this.#blocks.get(hash - 1);
  }

  #open(hash: HashId): HashForm {
    const block = this.#blockOf(hash);
    return isLargeHash(this.#heap, block) ? this.#large.open(block) : this.#small.open(block);
  }

  /** Replaces the open small hash with a large one that also has these entries. If it throws, the small one stays. */
  #enlarge(entries: FieldValues): HashForm {
    const small = this.#small;
    const fields = new Int32Array(small.size);
    const values: Span[] = [];
    small.visit(0, small.size, (field, bytes, start, end) => {
      fields[values.length] = field;
      values.push({ bytes, start, end });
    });
    const large = this.#large.create();
    try {
      large.write({ fields, valueAt: (index) => values[index] });
      large.write(entries);
    } catch (error) {
      large.free();
      throw error;
    }
    small.free();
    return large;
  }
}
