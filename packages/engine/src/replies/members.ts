import type { ReplySink, ReplySource } from '@setwise/protocol';
import type { Formula, SetId, Storage } from '../storage/index.js';
import { MAX_INTSET_MEMBERS } from '../values/set/set-type.js';
import { MemberList, MEMBERS_PER_STEP, writeMembers, type MemberReader } from './member-list.js';
import { readSmallSet } from './small-sets.js';

type Shape = 'set' | 'array';

/** Answers with a formula's members. A long reply is streamed from a frozen copy. */
export function replyWithMembers(storage: Storage, reply: ReplySink, formula: Formula, shape: Shape = 'set'): void {
  if (typeof formula === 'number' && storage.sets.size(formula) <= MEMBERS_PER_STEP) {
    return writeWhole(storage, reply, formula, shape);
  }
  replyWithOwnSet(storage, reply, storage.algebra.build(formula), shape);
}

/** Answers with the members of a set, and frees it. */
function replyWithOwnSet(storage: Storage, reply: ReplySink, set: SetId, shape: Shape): void {
  const list = new MemberList(storage, set);
  try {
    if (list.length <= MEMBERS_PER_STEP) return writeWhole(storage, reply, set, shape);
    reply[shape](list.length);
    reply.stream(sourceOf(list.open()));
  } finally {
    list.release();
  }
}

function writeWhole(storage: Storage, reply: ReplySink, set: SetId, shape: Shape): void {
  const size = storage.sets.size(set);
  reply[shape](size);
  if (size > MAX_INTSET_MEMBERS) writeMembers(storage, set, 0, size, reply);
  else storage.members.write(readSmallSet(storage, set).ids, size, reply);
}

function sourceOf(reader: MemberReader): ReplySource {
  return {
    next(sink) {
      reader.write(sink, Math.min(reader.remaining, MEMBERS_PER_STEP));
      return reader.remaining > 0;
    },
    close: reader.close,
  };
}

/** Answers with these members, in this order. */
export function replyWithIds(storage: Storage, reply: ReplySink, ids: Int32Array, shape: Shape): void {
  prepareIds(storage, ids)(reply, shape);
}

/** Does all of `replyWithIds` that can fail, for a command that changes something before it answers. */
export function prepareIds(storage: Storage, ids: Int32Array): (reply: ReplySink, shape: Shape) => void {
  // An id means its member only while some set holds it.
  const holder = ids.length > MEMBERS_PER_STEP ? setOf(storage, ids) : undefined;
  return (reply, shape) => {
    reply[shape](ids.length);
    if (holder === undefined) return storage.members.write(ids, ids.length, reply);
    let rest = ids;
    reply.stream({
      next(sink) {
        storage.members.write(rest, Math.min(rest.length, MEMBERS_PER_STEP), sink);
        return (rest = rest.subarray(MEMBERS_PER_STEP)).length > 0;
      },
      close: () => storage.sets.free(holder),
    });
  };
}

function setOf({ sets }: Storage, ids: Int32Array): SetId {
  const set = sets.create();
  try {
    sets.addMany(set, ids.slice(), ids.length);
  } catch (error) {
    sets.free(set);
    throw error;
  }
  return set;
}
