import { Preview, type RequestDecoder } from '@setwise/protocol';
import { NO_KEY } from '../keyspace/key-table.js';
import { EMPTY_SET } from '../storage/index.js';
import type { Call } from './command.js';

/** A smaller table stays in the processor's cache by itself. */
const MIN_ENTRIES = 32_768;
/** With fewer, too few waits overlap to pay for hashing each name twice. */
const MIN_COMMANDS = 4;
const NO_BYTES = new Uint8Array(0);

const preview = new Preview();
const ids = new Int32Array(preview.firsts.length / 2);

/**
 * Fetches the memory that the next commands of a pipeline will probably read, all at once instead of one wait after
 * another. It changes nothing. Returns after how many commands it is worth calling again.
 */
export function prefetch({ db: { table }, engine: { storage } }: Call, decoder: RequestDecoder): number {
  const { members, sets } = storage;
  if (members.entryCount < MIN_ENTRIES && table.names.size < MIN_ENTRIES) return ids.length;
  decoder.preview(preview);
  const { bytes, firsts, lasts, count } = preview;
  // Lets go of the connection's buffer, which may be huge.
  preview.bytes = NO_BYTES;
  if (count < MIN_COMMANDS) return count + 1;

  const namesMembers = firsts[0] !== lasts[0];
  if (namesMembers && members.entryCount >= MIN_ENTRIES) members.prefetch(bytes, lasts, count, ids);
  if (table.names.size >= MIN_ENTRIES) {
    table.names.prefetch(bytes, firsts, count, ids);
    for (let i = 0; i < count; i++) ids[i] = ids[i] === NO_KEY ? EMPTY_SET : Math.max(EMPTY_SET, table.setAt(ids[i]));
    for (let i = 0; i < count; i++) ids[i] = sets.size(ids[i]);
  }
  return count;
}
