import type { SetEntry } from '../../entries/entry.js';
import type { SetId, Storage } from '../../storage/index.js';
import type { CollectionType } from '../record/value-type.js';
import { parseInt64 } from '../string/integers.js';
import { pagesOfSet } from './set-pages.js';
import { SetReader, writeSetRdb } from './set-rdb.js';
import { replaySet } from './set-replay.js';

/** Up to this many integers, Redis keeps a set as an intset. */
export const MAX_INTSET_MEMBERS = 512;

/** A frozen copy duplicates only the leaves that lose a member. For more members, a difference is faster. */
const MAX_REMOVED_FROM_COPY = 1024;

function setWithout({ algebra, sets }: Storage, set: SetId, members: Int32Array): SetId {
  if (members.length <= MAX_REMOVED_FROM_COPY) {
    const copy = sets.copy(set);
    try {
      sets.removeMany(copy, members, members.length);
    } catch (error) {
      sets.free(copy);
      throw error;
    }
    return copy;
  }
  const unwanted = sets.create();
  try {
    sets.addMany(unwanted, members, members.length);
    return algebra.build({ op: 'not', inputs: [set, unwanted] });
  } finally {
    sets.free(unwanted);
  }
}

/** About what a set's members take in the dictionary. */
function memberBytesOf({ members, sets }: Storage, set: SetId): number {
  return members.estimateBytes(sets.size(set), (rank) => sets.at(set, rank));
}

export const setType: CollectionType<SetId, SetEntry> = {
  name: 'set',
  tag: 2,
  events: {
    letter: 's',
    names: [
      ...(['sadd', 'srem', 'spop', 'sexpired', 'sexpire', 'spersist'] as const),
      ...(['sinterstore', 'sunionstore', 'sdiffstore', 'sqstore'] as const),
    ],
  },

  entryOf: (set, deadlineMs, memberDeadlines) => ({ type: 'set', set, deadlineMs, memberDeadlines }),
  valueIn: (entry) => entry.set,

  outline: ({ sets }) => sets.outline,
  free: ({ sets }, set) => sets.free(set),
  freeze: ({ sets }, set) => sets.copy(set),
  sizeBytes: ({ sets }, set) => sets.sizeBytes(set),
  membersOf: (_, set) => set,

  encoding({ algebra, members }, set) {
    const ids = new Int32Array(MAX_INTSET_MEMBERS + 1);
    const count = algebra.read(set, 0, ids, ids.length);
    const areIntegers = ids.subarray(0, count).every((id) => parseInt64(members.span(id)) !== undefined);
    return count <= MAX_INTSET_MEMBERS && areIntegers ? 'intset' : 'hashtable';
  },

  writeRdb: writeSetRdb,
  readRdb: (storage, receive) => new SetReader(storage, receive),
  replay: replaySet,

  collection: {
    expiring: {
      expiredEvent: 'sexpired',
      deletedEvent: 'srem',
      without: setWithout,
      deadlineChange: ({ db, key }, members, deadlineMs) => ({
        kind: 'member-deadline',
        db,
        key,
        members,
        count: members.length,
        deadlineMs,
      }),
    },
    packing: { pages: pagesOfSet, add: ({ sets }, set, { ids, count }) => sets.addMany(set, ids, count) },
    create: ({ sets }) => sets.create(),
    size: ({ sets }, set) => sets.size(set),
    has: ({ sets }, set, member) => sets.has(set, member),
    memberBytes: memberBytesOf,
    remove: ({ sets }, set, members, count) => sets.removeMany(set, members, count),
    removal: ({ db, key }, members, count, event, emptied) => ({
      kind: 'remove',
      db,
      key,
      members,
      count,
      event,
      emptied,
    }),
  },
};
