import { spanOf, type Span } from '@setwise/protocol';
import { MEMBERS_PER_COMMAND, type CommandWriter } from '../../changes/command-writer.js';
import type { SortedSetEntry } from '../../entries/entry.js';
import { membersWithScore, type SortedSetId } from '../../storage/index.js';
import { removalBy } from '../record/removal.js';
import type { CollectionType } from '../record/value-type.js';
import { formatScore } from './score-text.js';
import { pagesOfSortedSet, readRanks, type ScoredMembers } from './scored-members.js';
import { SortedSetReader, writeSortedSetRdb } from './sorted-set-rdb.js';

/** Up to this length of its members, Redis keeps a small sorted set or hash as a listpack. */
export const MAX_LISTPACK_BYTES = 64;

const ZREM = /* @__PURE__ */ spanOf('ZREM');

export function replayScores(out: CommandWriter, key: Span, { ids, scores }: ScoredMembers): void {
  for (let i = 0; i < ids.length; i++) {
    if (i % MEMBERS_PER_COMMAND === 0) out.write(['ZADD', key], 2 * Math.min(MEMBERS_PER_COMMAND, ids.length - i));
    out.sink.text(formatScore(scores[i]));
    out.storage.members.writeOne(ids[i], out.sink);
  }
}

export const sortedSetType: CollectionType<SortedSetId, SortedSetEntry> = {
  name: 'zset',
  tag: 3,
  events: {
    letter: 'z',
    names: [
      ...(['zadd', 'zincr', 'zrem', 'zremrangebyrank', 'zremrangebyscore', 'zremrangebylex'] as const),
      ...(['zpopmin', 'zpopmax', 'zinterstore', 'zunionstore', 'zdiffstore', 'zrangestore'] as const),
    ],
  },

  entryOf: (zset, deadlineMs) => ({ type: 'zset', zset, deadlineMs }),
  valueIn: (entry) => entry.zset,

  outline: ({ sortedSets }) => sortedSets.outline,
  free: ({ sortedSets }, zset) => sortedSets.free(zset),
  freeze: ({ sortedSets }, zset) => sortedSets.copy(zset),
  sizeBytes: ({ sortedSets }, zset) => sortedSets.sizeBytes(zset),
  membersOf: ({ sortedSets }, zset) => sortedSets.idSetOf(zset) || membersWithScore(zset),

  encoding(storage, zset) {
    if (storage.sortedSets.isColumn(zset)) return 'skiplist';
    const { ids } = readRanks(storage, zset, { start: 0, count: storage.sortedSets.size(zset) });
    return ids.every((id) => storage.members.lengthOf(id) <= MAX_LISTPACK_BYTES) ? 'listpack' : 'skiplist';
  },

  writeRdb: writeSortedSetRdb,
  readRdb: (storage, receive) => new SortedSetReader(storage, receive),

  replay(out, key, { zset }) {
    out.write(['DEL', key]);
    for (const page of pagesOfSortedSet(out.storage, zset)) replayScores(out, key, page);
  },

  collection: {
    packing: {
      *pages(storage, zset) {
        for (const page of pagesOfSortedSet(storage, zset)) yield { ...page, count: page.ids.length };
      },
      add: ({ sortedSets }, zset, { ids, scores, count }) => sortedSets.setMany(zset, ids, scores!, count),
    },
    create: ({ sortedSets }) => sortedSets.create(),
    size: ({ sortedSets }, zset) => sortedSets.size(zset),
    has: ({ sortedSets }, zset, member) => !Number.isNaN(sortedSets.score(zset, member)),
    memberBytes: (storage, zset) =>
      storage.members.estimateBytes(
        storage.sortedSets.size(zset),
        (start) => readRanks(storage, zset, { start, count: 1 }).ids[0],
      ),
    remove: ({ sortedSets }, zset, members, count) => sortedSets.removeMany(zset, members, count),
    removal: removalBy(ZREM),
  },
};
