// The three records that hold a page of a value's members.
import { RdbError } from '@setwise/protocol';
import { MAX_PAGE_MEMBERS, type MemberPage } from '../../values/record/value-type.js';
import { RECORD, type RecordInput, type RecordOutput } from './records.js';

/** A list takes at least a byte for each id, so a bitmap is used only while it takes no more. */
const bitmap = /* @__PURE__ */ new Uint8Array(MAX_PAGE_MEMBERS);
const readIds = /* @__PURE__ */ new Int32Array(MAX_PAGE_MEMBERS);
const readScores = /* @__PURE__ */ new Float64Array(MAX_PAGE_MEMBERS);

export function writePage(out: RecordOutput, { ids, scores, count }: MemberPage): void {
  if (scores) return writeScores(out, ids, scores, count);
  const bitmapBytes = Math.floor((ids[count - 1] - ids[0]) / 8) + 1;
  if (bitmapBytes < count) writeBitmap(out, ids, count, bitmapBytes);
  else writeList(out, ids, count);
}

/** The page is valid until the next call. */
export function readPage(input: RecordInput, kind: number): MemberPage {
  if (kind === RECORD.list) return { ids: readIds, scores: undefined, count: readList(input) };
  if (kind === RECORD.bitmap) return { ids: readIds, scores: undefined, count: readBitmap(input) };
  if (kind === RECORD.scores) return { ids: readIds, scores: readScores, count: readScored(input) };
  throw new RdbError(`record ${kind} is unknown`);
}

function writeList(out: RecordOutput, ids: Int32Array, count: number): void {
  out.number(RECORD.list);
  out.number(count);
  for (let i = 0, previous = 0; i < count; previous = ids[i++]) out.number((ids[i] - previous) | 0);
}

function readList(input: RecordInput): number {
  const count = input.numberUpTo(MAX_PAGE_MEMBERS);
  for (let i = 0, id = 0; i < count; i++) readIds[i] = id = (id + input.number()) | 0;
  return count;
}

function writeBitmap(out: RecordOutput, ids: Int32Array, count: number, sizeBytes: number): void {
  bitmap.fill(0, 0, sizeBytes);
  for (let i = 0; i < count; i++) bitmap[(ids[i] - ids[0]) >> 3] |= 1 << ((ids[i] - ids[0]) & 7);
  out.number(RECORD.bitmap);
  out.number(ids[0]);
  out.string({ bytes: bitmap, start: 0, end: sizeBytes });
}

function readBitmap(input: RecordInput): number {
  let firstId = input.number();
  const { bytes, start, end } = input.string();
  let count = 0;
  for (let at = start; at < end; at++, firstId = (firstId + 8) | 0) {
    for (let bits = bytes[at]; bits !== 0; bits &= bits - 1) readIds[count++] = firstId + 31 - Math.clz32(bits & -bits);
  }
  if (count > MAX_PAGE_MEMBERS) throw new RdbError('a bitmap has too many members');
  return count;
}

function writeScores(out: RecordOutput, ids: Int32Array, scores: Float64Array, count: number): void {
  out.number(RECORD.scores);
  out.number(count);
  for (let i = 0; i < count; i++) {
    out.number(ids[i]);
    out.double(scores[i]);
  }
}

function readScored(input: RecordInput): number {
  const count = input.numberUpTo(MAX_PAGE_MEMBERS);
  for (let i = 0; i < count; i++) {
    readIds[i] = input.number();
    readScores[i] = input.double();
    if (Number.isNaN(readScores[i])) throw new RdbError('a score is not a number');
  }
  return count;
}
