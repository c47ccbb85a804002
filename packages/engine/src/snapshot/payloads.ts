import { RdbError, RdbWriter, readPayload, type Span } from '@setwise/protocol';
import { freeEntry, type Entry } from '../keyspace/entry.js';
import type { Storage } from '../storage/index.js';
import { EntryBuilder } from './entry-builder.js';
import { EntryWriter } from './entry-writer.js';

/**
 * An entry's DUMP payload, in pieces that each cost a short slice of work and are valid until the next.
 * The entry must not change meanwhile. If it has member deadlines, only Setwise accepts the payload.
 */
export function* writeEntryPayload(storage: Storage, entry: Entry): Generator<Uint8Array, void, void> {
  const writer = RdbWriter.payload();
  yield* new EntryWriter(storage, writer).write(entry);
  writer.end();
  yield writer.take();
}

class PayloadBuilder extends EntryBuilder {
  entry: Entry | undefined;

  protected take(entry: Entry): void {
    this.entry = entry;
  }
}

/**
 * Builds the entry of an untrusted DUMP payload, yielding between slices. The entry has no deadline, and is the
 * caller's. Throws `PayloadChecksumError`, another `RdbError` or `OutOfMemoryError`; then, or when it is ended early
 * with `return`, nothing is left allocated.
 */
export function* readEntryPayload(storage: Storage, payload: Span): Generator<void, Entry, void> {
  const builder = new PayloadBuilder(storage);
  try {
    for (const slices = readPayload(payload, builder); !slices.next().done; yield) builder.flush();
    const { entry } = builder;
    if (!entry) throw new RdbError('the set is empty');
    builder.entry = undefined;
    return entry;
  } finally {
    builder.discard();
    if (builder.entry) freeEntry(storage, builder.entry);
  }
}
