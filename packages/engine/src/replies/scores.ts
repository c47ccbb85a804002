import type { ReplySink } from '@setwise/protocol';
import type { SortedSetId, Storage } from '../storage/index.js';
import { formatScore } from '../values/sorted-set/score-text.js';
import { readRanks, sliceRanks, type RankRange, type ScoredMembers } from '../values/sorted-set/scored-members.js';
import { sortedSetType } from '../values/sorted-set/sorted-set-type.js';
import { replyFromValue, writePairsHeader, type PairShape } from './frozen-values.js';
import { BYTES_PER_STEP, MEMBERS_PER_STEP } from './member-list.js';
import { prepareItems } from './members.js';
import type { Replier } from './replier.js';
import { writeDouble } from './values.js';

/** NaN stands for a member without a score. */
export function writeScore(reply: ReplySink, score: number): void {
  if (Number.isNaN(score)) reply.nil();
  else if (reply.protocol === 2 && Object.is(score >>> 0, score)) reply.bulkDigits(score);
  else writeDouble(reply, formatScore(score));
}

export function writeScored(
  { members }: Storage,
  { ids, scores }: ScoredMembers,
  shape: PairShape,
  sink: ReplySink,
): void {
  if (shape === 'members') return members.write(ids, ids.length, sink);
  for (let i = 0; i < ids.length; i++) {
    if (shape === 'pairs') sink.array(2);
    members.writeOne(ids[i], sink);
    writeScore(sink, scores[i]);
  }
}

/** Answers with a range of a sorted set. */
export function replyWithRanks(replier: Replier, zset: SortedSetId, range: RankRange, shape: PairShape): void {
  const { storage } = replier;
  const { members } = storage;
  let written = 0;
  replyFromValue(replier, sortedSetType, zset, {
    isShort: range.count <= MEMBERS_PER_STEP && members.surelyFit(range.count, BYTES_PER_STEP),
    writeHeader: (reply) => writePairsHeader(reply, shape, range.count),
    writeStep(source, sink) {
      const { ids, scores } = readRanks(storage, source, sliceRanks(range, written, MEMBERS_PER_STEP));
      const count = members.countFitting(ids, ids.length, BYTES_PER_STEP);
      writeScored(storage, { ids: ids.subarray(0, count), scores }, shape, sink);
      written += count;
      return written < range.count;
    },
  });
}

/** Does all that can fail in answering with these members, and returns the function that answers. */
export function prepareScored(replier: Replier, { ids, scores }: ScoredMembers, shape: PairShape): () => void {
  const writeAll = prepareItems(replier, ids, undefined, (some, index, sink) =>
    writeScored(replier.storage, { ids: some, scores: scores.subarray(index) }, shape, sink),
  );
  return () => {
    writePairsHeader(replier.reply, shape, ids.length);
    writeAll();
  };
}
