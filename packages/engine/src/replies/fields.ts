import type { ReplySink } from '@setwise/protocol';
import type { HashId, Storage } from '../storage/index.js';
import { PAGE_FIELDS, readFields, type Field } from '../values/hash/fields.js';
import { hashType } from '../values/hash/hash-type.js';
import { replyFromValue, writePairsHeader, type PairShape } from './frozen-values.js';
import { BYTES_PER_STEP } from './member-list.js';
import type { Replier } from './replier.js';
import { writeSpan } from './values.js';

/** What a reply has of each field. `values` is a list of the values alone, and `map` a map from names to values. */
export type FieldShape = PairShape | 'values' | 'map';

/** Writes one field, and answers about how many bytes that took. */
export function writeField({ members }: Storage, { name, value }: Field, shape: FieldShape, sink: ReplySink): number {
  if (shape === 'pairs') sink.array(2);
  if (shape !== 'values') members.writeOne(name, sink);
  if (shape !== 'members') writeSpan(sink, value);
  return members.lengthOf(name) + value.end - value.start;
}

/** Answers with all fields of a hash. */
export function replyWithFields(replier: Replier, hash: HashId, shape: FieldShape): void {
  const { storage } = replier;
  const size = storage.hashes.size(hash);
  let rank = 0;
  replyFromValue(replier, hashType, hash, {
    isShort: storage.hashes.isSmall(hash) && storage.members.surelyFit(size, BYTES_PER_STEP),
    writeHeader: (reply) =>
      shape === 'map' ? reply.map(size) : writePairsHeader(reply, shape === 'values' ? 'members' : shape, size),
    writeStep(source, sink) {
      let sizeBytes = 0;
      for (const field of readFields(storage, source, rank, PAGE_FIELDS)) {
        sizeBytes += writeField(storage, field, shape, sink);
        rank++;
        if (sizeBytes > BYTES_PER_STEP) break;
      }
      return rank < size;
    },
  });
}
