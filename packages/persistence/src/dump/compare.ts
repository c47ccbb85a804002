import { SnapshotWriter } from '@setwise/engine/internal';
import { RdbError, RdbFileReader, spanOf, type RdbFileVisitor, type Span } from '@setwise/protocol';
import type { Context } from '../context.js';
import { chunksOf } from '../disk/reading.js';

/** Whether the engine holds the same data as a snapshot file, leaving aside keys that have expired. */
export function holdsSameData({ engine, disk }: Context, dumpName: string): boolean {
  const nowMs = engine.host.nowMs();
  const snapshot = new SnapshotWriter(engine.keyspace, { checksum: false });
  try {
    return digestOf(chunksOf(disk, dumpName), nowMs) === digestOf(piecesOf(snapshot), nowMs);
  } catch (error) {
    if (error instanceof RdbError) return false;
    throw error;
  } finally {
    snapshot.close();
  }
}

function* piecesOf(snapshot: SnapshotWriter): Generator<Uint8Array> {
  for (let piece; (piece = snapshot.next());) yield piece;
}

/** The sum of a hash of each string and member with its key, so that neither their order nor their encoding counts. */
function digestOf(rdb: Iterable<Uint8Array>, nowMs: number): number {
  let sum = 0;
  /** Undefined while the current key is one that has expired. */
  let keyHash: number | undefined;
  const add = (value: Span): void => {
    if (keyHash !== undefined) sum = (sum + hash(keyHash, value)) | 0;
  };
  const addPair = (name: Span, value: Span): void => {
    if (keyHash !== undefined) sum = (sum + hash(hash(keyHash, name), value)) | 0;
  };
  const visitor: RdbFileVisitor = {
    key(database, key, deadlineMs) {
      const hasExpired = deadlineMs !== undefined && deadlineMs <= nowMs;
      keyHash = hasExpired ? undefined : hash(hash(database, key), spanOf(String(deadlineMs)));
    },
    functionLibrary: (source) => void (sum = (sum + hash(0, source)) | 0),
    string: add,
    beginSet: () => add(spanOf('set')),
    member: (bytes, start, end) => add({ bytes, start, end }),
    integerMember: (value) => add(spanOf(String(value))),
    memberDeadline() {},
    endSet() {},
    sortedSet: {
      begin: () => add(spanOf('zset')),
      member: (member, score) => addPair(member, spanOf(String(score + 0))),
      end() {},
    },
    hash: { begin: () => add(spanOf('hash')), field: addPair, end() {} },
  };
  const reader = new RdbFileReader(visitor);
  for (const chunk of rdb) reader.feed(chunk);
  reader.end();
  return sum;
}

function hash(seed: number, { bytes, start, end }: Span): number {
  let state = mix(seed + 1);
  for (let at = start; at < end; at++) state = mix(state + bytes[at] + 1);
  return state;
}

function mix(value: number): number {
  const product = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  return Math.imul(product ^ (product >>> 13), 0xc2b2ae35);
}
