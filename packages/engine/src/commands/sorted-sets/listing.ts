import type { ReplySink } from '@setwise/protocol';
import { replyWithRandomRanks } from '../../query/sampling.js';
import { prepareItems } from '../../replies/members.js';
import { writeScored } from '../../replies/scores.js';
import { command } from '../../sessions/command.js';
import type { SortedSetId } from '../../storage/index.js';
import { formatScore } from '../../values/sorted-set/score-text.js';
import { readRanks } from '../../values/sorted-set/scored-members.js';
import { sortedSetType } from '../../values/sorted-set/sorted-set-type.js';
import { sampleOptions } from '../arguments/counts.js';
import { cursorAt, scanOptionsFrom, type ScanOptions } from '../arguments/scan.js';
import { readPage } from '../sets/scan.js';

export const zrandmember = command({
  name: 'ZRANDMEMBER',
  syntax: 'key [count [WITHSCORES]]',
  summary: 'Pick members of a sorted set at random; a negative count allows repeats.',
  arity: -2,
  keys: { first: 1 },
  categories: ['read', 'sortedset', 'slow'],
  run(call) {
    const { args, db, random, reply, storage } = call;
    const options = args.count > 2 ? sampleOptions(call, 'WITHSCORES') : undefined;
    const value = db.findSortedSet(args.at(1));
    const writeAt = (zset: SortedSetId, start: number, sink: ReplySink): number => {
      const picked = readRanks(storage, zset, { start, count: 1 });
      writeScored(storage, picked, options?.shape ?? 'members', sink);
      return storage.members.lengthOf(picked.ids[0]);
    };
    if (options) replyWithRandomRanks(call, { type: sortedSetType, value, ...options }, writeAt);
    else if (value) writeAt(value, random.below(storage.sortedSets.size(value)), reply);
    else reply.nil();
  },
});

export const zscan = command({
  name: 'ZSCAN',
  syntax: 'key cursor [MATCH pattern] [COUNT count]',
  summary: 'Page through a sorted set, never skipping or repeating a member that stays in it.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'sortedset', 'slow'],
  run(call) {
    const { args, db, reply, storage } = call;
    const { members, sortedSets } = storage;
    const cursor = cursorAt(args, 2);
    const zset = db.findSortedSet(args.at(1));
    // Redis does not read the options when the key is missing, and gives a small sorted set whole.
    const { count, glob }: ScanOptions = zset ? scanOptionsFrom(args, 3) : { count: 1 };
    const page = sortedSets.isColumn(zset)
      ? readPage(call, sortedSets.idSetOf(zset), cursor, count)
      : { ...readRanks(storage, zset, { start: 0, count: sortedSets.size(zset) }), next: 0 };
    const ids = glob ? page.ids.filter((id) => glob.matches(members.span(id))) : page.ids;
    const scores = new Float64Array(ids.length);
    sortedSets.readScores(zset, ids, ids.length, scores);
    const writeAll = prepareItems(call, ids, undefined, (some, index, sink) => {
      for (let i = 0; i < some.length; i++) {
        members.writeOne(some[i], sink);
        sink.text(formatScore(scores[index + i]));
      }
    });
    reply.array(2);
    reply.text(String(page.next));
    reply.array(2 * ids.length);
    writeAll();
  },
});
