import type { ReplySink, ReplySource } from '@setwise/protocol';
import type { Formula, SetId, Storage } from '../storage/index.js';
import { setOf } from '../values/set/set-of.js';
import { MAX_INTSET_MEMBERS } from '../values/set/set-type.js';
import { BYTES_PER_STEP, MEMBERS_PER_STEP, stepCountOf, writeMembers } from './member-list.js';
import type { Replier } from './replier.js';
import { readSmallSet } from './small-sets.js';

type Shape = 'set' | 'array';

/** Roughly what a reply that waits for its reader takes on the JavaScript heap. */
export const STREAM_BYTES = 1024;

/** Answers with a formula's members. A long reply is streamed from a frozen copy. */
export function replyWithMembers(replier: Replier, formula: Formula, shape: Shape = 'set'): void {
  const { storage, reply } = replier;
  if (typeof formula === 'number' && isShort(storage, formula)) return writeWhole(storage, reply, formula, shape);

  const frozen = freezeForReply(replier, formula);
  if (isShort(storage, frozen.set)) {
    writeWhole(storage, reply, frozen.set, shape);
    return frozen.close();
  }
  reply[shape](storage.sets.size(frozen.set));
  reply.stream(sourceOf(storage, frozen));
}

export interface FrozenResult {
  readonly set: SetId;
  close(): void;
}

/** A formula's result as a set that no later write changes. The client is charged for it until it is closed. */
export function freezeForReply(replier: Replier, formula: Formula): FrozenResult {
  const { algebra, sets } = replier.storage;
  const bytesBefore = replier.storage.usedBytes;
  const set = algebra.build(formula);
  try {
    // A copy that shares all its blocks with a key costs next to nothing.
    const ownBytes = replier.storage.usedBytes - bytesBefore;
    const release = replier.hold(STREAM_BYTES + ownBytes, ownBytes);
    return {
      set,
      close() {
        sets.free(set);
        release();
      },
    };
  } catch (error) {
    sets.free(set);
    throw error;
  }
}

function isShort(storage: Storage, set: SetId): boolean {
  const size = storage.sets.size(set);
  return stepCountOf(storage, set, 0, size) === size;
}

function writeWhole(storage: Storage, reply: ReplySink, set: SetId, shape: Shape): void {
  const size = storage.sets.size(set);
  reply[shape](size);
  if (size > MAX_INTSET_MEMBERS) writeMembers(storage, set, 0, size, reply);
  else storage.members.write(readSmallSet(storage, set).ids, size, reply);
}

function sourceOf(storage: Storage, { set, close }: FrozenResult): ReplySource {
  let left = storage.sets.size(set);
  let cursor = 0;
  return {
    next(sink) {
      const count = stepCountOf(storage, set, cursor, left);
      cursor = writeMembers(storage, set, cursor, count, sink);
      left -= count;
      return left > 0;
    },
    close,
  };
}

/**
 * Answers with these members, in this order. An id means its member only while some value holds it, so a long reply
 * keeps a frozen copy of `among`, which must have them all. Without it, the reply makes a set of them.
 */
export function replyWithIds(replier: Replier, ids: Int32Array, shape: Shape, among?: SetId): void {
  prepareIds(replier, ids, among)(shape);
}

/** Does all of `replyWithIds` that can fail, for a command that changes something before it answers. */
export function prepareIds(replier: Replier, ids: Int32Array, among?: SetId): (shape: Shape) => void {
  const writeAll = prepareItems(replier, ids, among, (some, _, sink) =>
    replier.storage.members.write(some, some.length, sink),
  );
  return (shape) => {
    replier.reply[shape](ids.length);
    writeAll();
  };
}

/** Writes the items of these members, the first of which is at `index` of the whole list. */
type ItemWriter = (ids: Int32Array, index: number, sink: ReplySink) => void;

/** As `prepareIds`, for items that are more than a member. The function that it returns writes them without a header. */
export function prepareItems(
  replier: Replier,
  ids: Int32Array,
  among: SetId | undefined,
  write: ItemWriter,
): () => void {
  const { storage, reply } = replier;
  const { members, sets } = storage;
  const nextCountOf = (rest: Int32Array): number =>
    members.countFitting(rest, Math.min(rest.length, MEMBERS_PER_STEP), BYTES_PER_STEP);
  if (nextCountOf(ids) === ids.length) return () => write(ids, 0, reply);

  // A short list may lie in an array that the next command uses again.
  let rest = ids.length > MEMBERS_PER_STEP ? ids : ids.slice();
  const setBytes = among === undefined ? ids.byteLength : 0;
  const release = replier.hold(STREAM_BYTES + rest.buffer.byteLength + setBytes, setBytes);
  let holder: SetId;
  try {
    holder = among === undefined ? setOf(storage, ids) : sets.copy(among);
  } catch (error) {
    release();
    throw error;
  }
  return () => {
    reply.stream({
      next(sink) {
        const count = nextCountOf(rest);
        write(rest.subarray(0, count), ids.length - rest.length, sink);
        rest = rest.subarray(count);
        return rest.length > 0;
      },
      close() {
        sets.free(holder);
        release();
      },
    });
  };
}
