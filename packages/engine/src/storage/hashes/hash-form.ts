import type { Span } from '@setwise/protocol';
import type { Ledger } from '../members/ledger.js';
import type { MemberId } from '../members/member-id.js';
import type { Address } from '../memory/heap.js';

/** Fields to write, in order, and the value of each. A field may repeat, and then its last value stays. */
export interface FieldValues {
  readonly fields: Int32Array;
  /** The value of `fields[index]`. Its bytes must not lie in the hash that is being written. */
  valueAt(index: number): Span;
}

/** The value's bytes are borrowed for the call, which must not change the hash. */
export type FieldVisitor = (field: MemberId, bytes: Uint8Array, start: number, end: number) => void;

/**
 * One of the two layouts of a hash. It is a view that `open` points at one hash's block after another.
 * An edit may change `block`, also when it throws, and the owner stores it afterwards.
 */
export interface HashForm {
  readonly block: Address;
  readonly size: number;
  readonly sizeBytes: number;
  open(block: Address): this;
  get(field: MemberId): Span | undefined;
  /** Visits the fields from rank `start` up to rank `end`, both within the hash. */
  visit(start: number, end: number, visitor: FieldVisitor): void;
  /** Writes all of the fields or, if it throws, none. */
  write(entries: FieldValues): void;
  /** Does all that can fail in removing these fields. */
  prepareRemoval(fields: Int32Array): void;
  /** Tells whether the field was there. `prepareRemoval` comes first. */
  remove(field: MemberId): boolean;
  /** The block of a hash with the same fields and values. */
  copy(): Address;
  free(): void;
  /** As `MemberHolder.markMembers`. */
  mark(ledger: Ledger, from: MemberId): MemberId;
  /** Throws if an invariant of the layout is broken. */
  validate(): void;
}
