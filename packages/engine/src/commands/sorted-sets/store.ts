import type { KeyEvent } from '../../changes/change.js';
import { checkRoom } from '../../replies/replier.js';
import type { Call } from '../../sessions/call.js';
import { NO_DEADLINE, type SortedSetId } from '../../storage/index.js';
import {
  readRanks,
  SCORED_MEMBER_BYTES,
  sortedSetOf,
  type RankRange,
  type ScoredMembers,
} from '../../values/sorted-set/scored-members.js';
import { sortedSetType } from '../../values/sorted-set/sorted-set-type.js';

/** Replaces the key in the first argument with these members, or deletes it if there are none. Answers their number. */
export function storeScored(call: Call, members: ScoredMembers, event: KeyEvent, knownToRedis = true): void {
  const { args, db, reply, storage } = call;
  if (members.ids.length === 0) db.delete(args.at(1));
  else {
    const entry = sortedSetType.entryOf(sortedSetOf(storage, members), NO_DEADLINE, undefined);
    db.put(args.at(1), entry, { events: [event], command: { args: args.from(0), knownToRedis } });
  }
  reply.integer(members.ids.length);
}

/** Reads a range of a sorted set, if the client may have the memory for it. */
export function takeRanks(call: Call, zset: SortedSetId, range: RankRange): ScoredMembers {
  checkRoom(call, SCORED_MEMBER_BYTES * range.count);
  return readRanks(call.storage, zset, range);
}
