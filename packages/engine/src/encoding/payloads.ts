import { RdbError, RdbWriter, readPayload, type Span } from '@setwise/protocol';
import type { Entry } from '../entries/entry.js';
import type { Storage } from '../storage/index.js';
import { freeEntry, typeOf } from '../values/index.js';
import { EntryBuilder } from './entry-builder.js';

/**
 * An entry's DUMP payload, in pieces that each cost a short slice of work and are valid until the next.
 * The entry must not change meanwhile. If it has member deadlines, only Setwise accepts the payload.
 */
export function* writeEntryPayload(
  storage: Storage,
  entry: Entry,
  isForValkey = false,
): Generator<Uint8Array, void, void> {
  const writer = RdbWriter.payload({ isForValkey });
  yield* typeOf(entry).writeRdb(storage, writer, entry);
  writer.end();
  yield writer.take();
}

/**
 * Builds the entry of an untrusted DUMP payload, yielding between slices. The entry has no deadline, and is the
 * caller's. Throws `PayloadChecksumError`, another `RdbError` or `OutOfMemoryError`; then, or when it is ended early
 * with `return`, nothing is left allocated. `checkRoom` may throw to keep a compressed string from being expanded.
 */
export function* readEntryPayload(
  storage: Storage,
  payload: Span,
  checkRoom?: (sizeBytes: number) => void,
): Generator<void, Entry, void> {
  const built: Entry[] = [];
  const builder = new EntryBuilder(storage, (entry) => built.push(entry));
  try {
    const slices = readPayload(payload, builder.visitor, checkRoom);
    while (!slices.next().done) {
      builder.flush();
      yield;
    }
    const entry = built.pop();
    if (!entry) throw new RdbError('the value is empty');
    return entry;
  } finally {
    builder.discard();
    for (const entry of built) freeEntry(storage, entry);
  }
}
