import { compareSpans, spanOf, type Span } from '../bytes/span.js';
import { AUX_MEMBER_DEADLINE, LENGTH_14, RdbError, STRING_INT_16, STRING_INT_32 } from './format.js';
import { TYPE_INTSET, TYPE_LISTPACK_SET, TYPE_SET, TYPE_STRING } from './format.js';
import type { RdbInput } from './input.js';
import type { Dialect } from './other-types.js';
import { pairEncodingOf, visitPacked, type PairEncoding } from './pair-encodings.js';
import { visitIntset, visitListpack } from './packed-lists.js';
import type { RdbValueVisitor } from './visitor.js';

const MEMBER_DEADLINE = spanOf(AUX_MEMBER_DEADLINE);
const DEADLINE_BYTES = 8;

const isSetOrString = (type: number): boolean =>
  type === TYPE_STRING || type === TYPE_SET || type === TYPE_INTSET || type === TYPE_LISTPACK_SET;

/** Reads values in each of their encodings, for files and payloads alike. */
export class ValueReader {
  readonly #input: RdbInput;
  readonly #visitor: RdbValueVisitor;
  /** The type of the value whose first step is still to come. */
  #type: number | undefined;
  #membersLeft = 0;
  #isSetOpen = false;
  /** Set from the start of a sorted set or a hash to its end. */
  #pairs: PairEncoding | undefined;
  #earliestMs = 0;

  constructor(input: RdbInput, visitor: RdbValueVisitor) {
    this.#input = input;
    this.#visitor = visitor;
  }

  /** Whether the next step of the input belongs to a value. */
  get isReading(): boolean {
    return this.#type !== undefined || this.#membersLeft > 0;
  }

  /** Whether the visitor takes the values that start with this byte. */
  reads(type: number, dialect: Dialect): boolean {
    const pairs = pairEncodingOf(type, dialect);
    return pairs ? this.#visitor[pairs.type] !== undefined : isSetOrString(type);
  }

  begin(type: number, dialect: Dialect): void {
    this.#type = type;
    this.#pairs = pairEncodingOf(type, dialect);
  }

  step(): void {
    if (this.#pairs) return this.#readPairs(this.#pairs);
    if (this.#type === undefined) return this.#readMembers();
    if (this.#type === TYPE_STRING) this.#visitor.string(this.#input.string());
    else if (this.#type === TYPE_SET) {
      this.#membersLeft = this.#input.length();
      this.#beginSet();
    } else {
      const packed = this.#input.string();
      this.#beginSet();
      (this.#type === TYPE_INTSET ? visitIntset : visitListpack)(packed, this.#visitor);
    }
    this.#type = undefined;
  }

  /** Takes an aux field if it is a member's deadline. */
  takeAux(name: Span, { bytes, start, end }: Span): boolean {
    if (compareSpans(name, MEMBER_DEADLINE) !== 0) return false;
    if (!this.#isSetOpen || end - start < DEADLINE_BYTES) throw new RdbError("a member's deadline is damaged");
    let deadlineMs = 0;
    for (let i = DEADLINE_BYTES - 1; i >= 0; i--) deadlineMs = deadlineMs * 256 + bytes[start + i];
    this.#visitor.memberDeadline({ bytes, start: start + DEADLINE_BYTES, end }, deadlineMs);
    return true;
  }

  /** Deadlines follow a set, so it ends only when something else has come. */
  endValue(): void {
    if (!this.#isSetOpen) return;
    this.#isSetOpen = false;
    this.#visitor.endSet();
  }

  #readPairs(encoding: PairEncoding): void {
    const input = this.#input;
    const visitor = this.#visitor as Required<RdbValueVisitor>;
    if (this.#type !== undefined) {
      this.#earliestMs = encoding.hasEarliest ? input.time() : 0;
      const packed = 'unpack' in encoding ? input.string() : undefined;
      this.#membersLeft = packed ? 0 : input.length();
      this.#type = undefined;
      visitor[encoding.type].begin();
      if ('unpack' in encoding) visitPacked(encoding, packed!, visitor);
    } else if ('readPair' in encoding) {
      encoding.readPair(input, visitor, this.#earliestMs);
      this.#membersLeft--;
    }
    if (this.#membersLeft === 0) visitor[encoding.type].end();
  }

  #beginSet(): void {
    this.#isSetOpen = true;
    this.#visitor.beginSet();
  }

  /** Nearly all of a load's time goes here, so the usual members are read in place, many to a step. */
  #readMembers(): void {
    const input = this.#input;
    const visitor = this.#visitor;
    const { bytes, view } = input;
    const surelyWholeEnd = input.end - LENGTH_14;
    const most = Math.min(this.#membersLeft, input.end) | 0;
    let at = input.at;
    let count = 0;
    for (; count < most && at <= surelyWholeEnd; count++) {
      const first = bytes[at++];
      if (first === STRING_INT_32) {
        visitor.integerMember(view.getInt32(at, true));
        at += 4;
      } else if (first === STRING_INT_16) {
        visitor.integerMember(view.getInt16(at, true));
        at += 2;
      } else if (first < LENGTH_14) visitor.member(bytes, at, (at += first));
      else {
        at--;
        break;
      }
    }
    input.at = at;
    if (count === 0) this.#readMember();
    this.#membersLeft -= count || 1;
  }

  #readMember(): void {
    if (this.#input.hasInteger()) return this.#visitor.integerMember(this.#input.integer());
    const { bytes, start, end } = this.#input.string();
    this.#visitor.member(bytes, start, end);
  }
}
