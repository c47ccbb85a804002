import { spanOfLatin1, type Span } from '../bytes/span.js';
import { RdbError } from './format.js';
import type { RdbValueVisitor } from './visitor.js';

// Redis's forms for a small collection, each stored as one string. Numbers are little-endian, except a ziplist's lengths.
//   intset:    | width, 32 bits | count, 32 bits | signed integers of that width |
//   listpack:  | size, 32 bits | count, 16 bits | (encoding, data, their length backwards) ... | 0xFF |
//   ziplist:   | size, 32 bits | last entry, 32 bits | count, 16 bits | (previous length, encoding, data) ... | 0xFF |

type ElementVisitor = Pick<RdbValueVisitor, 'member' | 'integerMember'>;

const INTSET_HEADER_BYTES = 8;
const LISTPACK_HEADER_BYTES = 6;
const LISTPACK_END = 0xff;
const LISTPACK_UNCOUNTED = 0xffff;
/** Of encodings 0xF1 to 0xF4. */
const LISTPACK_INTEGER_BYTES = [2, 3, 4, 8];

const ZIPLIST_HEADER_BYTES = 10;
const ZIPLIST_LONG_PREVIOUS = 0xfe;
const ZIPLIST_INTEGER_BYTES = new Map([
  [0xfe, 1],
  [0xc0, 2],
  [0xf0, 3],
  [0xd0, 4],
  [0xe0, 8],
]);

const dataViewOf = ({ bytes, start, end }: Span): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset + start, end - start);

function visitInteger(view: DataView, at: number, width: number, visitor: ElementVisitor): void {
  if (width === 1) return visitor.integerMember(view.getInt8(at));
  if (width === 2) return visitor.integerMember(view.getInt16(at, true));
  if (width === 3) return visitor.integerMember((view.getInt8(at + 2) << 16) | view.getUint16(at, true));
  if (width === 4) return visitor.integerMember(view.getInt32(at, true));
  const { bytes, end } = spanOfLatin1(String(view.getBigInt64(at, true)));
  visitor.member(bytes, 0, end);
}

export function visitIntset(intset: Span, visitor: ElementVisitor): void {
  const view = dataViewOf(intset);
  const width = view.byteLength < INTSET_HEADER_BYTES ? 0 : view.getUint32(0, true);
  if (![2, 4, 8].includes(width) || view.byteLength !== INTSET_HEADER_BYTES + width * view.getUint32(4, true)) {
    throw new RdbError('an intset is damaged');
  }
  for (let at = INTSET_HEADER_BYTES; at < view.byteLength; at += width) visitInteger(view, at, width, visitor);
}

/**
 * The length backwards has 7 bits a byte, the highest first. Where a length just fills its bytes (16,383, 2,097,151 and
 * 268,435,455), older versions of Redis put a zero byte before it, and Redis 8.8 and Valkey 9.1 do not.
 */
function backLengthBytes(entryBytes: number, firstByte: number): number {
  let count = 1;
  while (entryBytes >= 2 ** (7 * count)) count++;
  const isPadded = firstByte === 0 && entryBytes === 2 ** (7 * count) - 1;
  return isPadded ? count + 1 : count;
}

/** Moves through the entries of a listpack or a ziplist, both of which start with their size and end with 0xFF. */
class Entries {
  readonly view: DataView;

  constructor(
    readonly kind: string,
    readonly packed: Span,
    public at: number,
    readonly visitor: ElementVisitor,
  ) {
    const view = (this.view = dataViewOf(packed));
    const isFramed = view.byteLength > at && view.getUint32(0, true) === view.byteLength;
    if (!isFramed || view.getUint8(view.byteLength - 1) !== LISTPACK_END) throw this.damaged();
  }

  get hasMore(): boolean {
    return this.at < this.view.byteLength - 1;
  }

  damaged(): RdbError {
    return new RdbError(`a ${this.kind} is damaged`);
  }

  /** Passes over `count` bytes and returns where they start. */
  take(count: number): number {
    if (count > this.view.byteLength - 1 - this.at) throw this.damaged();
    return (this.at += count) - count;
  }

  byte(): number {
    return this.view.getUint8(this.take(1));
  }

  visitString(length: number): void {
    const start = this.packed.start + this.take(length);
    this.visitor.member(this.packed.bytes, start, start + length);
  }

  visitInteger(width: number | undefined): void {
    if (width === undefined) throw this.damaged();
    visitInteger(this.view, this.take(width), width, this.visitor);
  }
}

export function visitListpack(listpack: Span, visitor: ElementVisitor): void {
  const entries = new Entries('listpack', listpack, LISTPACK_HEADER_BYTES, visitor);
  const { view } = entries;
  let count = 0;
  for (; entries.hasMore; count++) {
    const start = entries.at;
    const first = entries.byte();
    if (first < 0x80) visitor.integerMember(first);
    else if (first < 0xc0) entries.visitString(first & 0x3f);
    else if (first < 0xe0) visitor.integerMember(((first << 27) >> 19) | entries.byte());
    else if (first < 0xf0) entries.visitString(((first & 0x0f) << 8) | entries.byte());
    else if (first === 0xf0) entries.visitString(view.getUint32(entries.take(4), true));
    else entries.visitInteger(LISTPACK_INTEGER_BYTES[first - 0xf1]);
    entries.take(backLengthBytes(entries.at - start, view.getUint8(entries.at)));
  }
  const announced = view.getUint16(4, true);
  if (announced !== count && announced !== LISTPACK_UNCOUNTED) throw entries.damaged();
}

/** Redis wrote these before version 7. */
export function visitZiplist(ziplist: Span, visitor: ElementVisitor): void {
  const entries = new Entries('ziplist', ziplist, ZIPLIST_HEADER_BYTES, visitor);
  while (entries.hasMore) {
    if (entries.byte() === ZIPLIST_LONG_PREVIOUS) entries.take(4);
    const first = entries.byte();
    if (first < 0x40) entries.visitString(first);
    else if (first < 0x80) entries.visitString(((first & 0x3f) << 8) | entries.byte());
    else if (first === 0x80) entries.visitString(entries.view.getUint32(entries.take(4)));
    else if (first >= 0xf1 && first <= 0xfd) visitor.integerMember(first - 0xf1);
    else entries.visitInteger(ZIPLIST_INTEGER_BYTES.get(first));
  }
}
