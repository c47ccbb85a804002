import type { Span } from '../bytes/span.js';

/**
 * Receives a string or a set as it is read. Bytes are borrowed for the length of the call.
 * A set comes as it was written: the visitor decides what to do with an empty one or a repeated member.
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
}

export interface RdbFileVisitor extends RdbValueVisitor {
  /** Comes before each string and set. The key stays valid until its value has ended. The deadline may be past. */
  key(database: number, key: Span, deadlineMs: number | undefined): void;
}
