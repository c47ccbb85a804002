import type { Span } from '../bytes/span.js';

interface SortedSetVisitor {
  begin(): void;
  /** The score is never NaN. */
  member(member: Span, score: number): void;
  end(): void;
}

interface HashVisitor {
  begin(): void;
  field(name: Span, value: Span, deadlineMs: number | undefined): void;
  end(): void;
}

/**
 * Receives a value as it is read. Bytes are borrowed for the length of the call.
 * A collection comes as it was written: the visitor decides what to do with an empty one or a repeated member.
 */
export interface RdbValueVisitor {
  string(value: Span): void;
  beginSet(): void;
  member(bytes: Uint8Array, start: number, end: number): void;
  /** The member is the decimal digits of this signed 32-bit integer. Digits may also come through `member`. */
  integerMember(value: number): void;
  /** Comes after the last member of the set. */
  memberDeadline(member: Span, deadlineMs: number): void;
  endSet(): void;
  /** Without these, values of their types are passed over. */
  readonly sortedSet?: SortedSetVisitor;
  readonly hash?: HashVisitor;
}

export interface RdbFileVisitor extends RdbValueVisitor {
  /** Comes before each value that is read. The key stays valid until its value has ended. The deadline may be past. */
  key(database: number, key: Span, deadlineMs: number | undefined): void;
  /** Gets the source of each library of functions. Without it, they are passed over. */
  functionLibrary?(source: Span): void;
}
