import { spanOfLatin1, type Span } from '../bytes/span.js';
import { RdbError } from './format.js';
import type { RdbValueVisitor } from './visitor.js';

// Redis's two forms for a small set, each stored as one string. All numbers are little-endian.
//   intset:    | width, 32 bits | count, 32 bits | signed integers of that width |
//   listpack:  | size, 32 bits | count, 16 bits | (encoding, data, their length backwards) ... | 0xFF |

const INTSET_HEADER_BYTES = 8;
const LISTPACK_HEADER_BYTES = 6;
const LISTPACK_END = 0xff;
const LISTPACK_UNCOUNTED = 0xffff;
/** Of encodings 0xF1 to 0xF4. */
const LISTPACK_INTEGER_BYTES = [2, 3, 4, 8];

const dataViewOf = ({ bytes, start, end }: Span): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset + start, end - start);

function visitInteger(view: DataView, at: number, width: number, visitor: RdbValueVisitor): void {
  if (width === 2) return visitor.integerMember(view.getInt16(at, true));
  if (width === 3) return visitor.integerMember((view.getInt8(at + 2) << 16) | view.getUint16(at, true));
  if (width === 4) return visitor.integerMember(view.getInt32(at, true));
  const { bytes, end } = spanOfLatin1(String(view.getBigInt64(at, true)));
  visitor.member(bytes, 0, end);
}

export function visitIntset(intset: Span, visitor: RdbValueVisitor): void {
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

export function visitListpack(listpack: Span, visitor: RdbValueVisitor): void {
  const damaged = (): RdbError => new RdbError('a listpack is damaged');
  const view = dataViewOf(listpack);
  const last = view.byteLength - 1;
  if (last < LISTPACK_HEADER_BYTES || view.getUint32(0, true) !== view.byteLength) throw damaged();
  if (view.getUint8(last) !== LISTPACK_END) throw damaged();

  let at = LISTPACK_HEADER_BYTES;
  const take = (count: number): number => {
    if (count > last - at) throw damaged();
    return (at += count) - count;
  };
  const visitString = (length: number): void => {
    const start = listpack.start + take(length);
    visitor.member(listpack.bytes, start, start + length);
  };

  let count = 0;
  for (; at < last; count++) {
    const entry = take(1);
    const first = view.getUint8(entry);
    if (first < 0x80) visitor.integerMember(first);
    else if (first < 0xc0) visitString(first & 0x3f);
    else if (first < 0xe0) visitor.integerMember(((first << 27) >> 19) | view.getUint8(take(1)));
    else if (first < 0xf0) visitString(((first & 0x0f) << 8) | view.getUint8(take(1)));
    else if (first === 0xf0) visitString(view.getUint32(take(4), true));
    else if (first <= 0xf4) {
      const width = LISTPACK_INTEGER_BYTES[first - 0xf1];
      visitInteger(view, take(width), width, visitor);
    } else throw damaged();
    take(backLengthBytes(at - entry, view.getUint8(at)));
  }
  const announced = view.getUint16(4, true);
  if (announced !== count && announced !== LISTPACK_UNCOUNTED) throw damaged();
}
