import type { ReplySink } from '@setwise/protocol';
import type { Random } from '../environment/random.js';
import { replyFromValue, writePairsHeader, type PairShape } from '../replies/frozen-values.js';
import { BYTES_PER_STEP, MEMBERS_PER_STEP } from '../replies/member-list.js';
import { freezeForReply, replyWithIds, replyWithMembers } from '../replies/members.js';
import { checkRoom, type Replier } from '../replies/replier.js';
import type { SetId } from '../storage/index.js';
import type { CollectionType } from '../values/record/value-type.js';

/** When more than one member in this many is wanted, reading them all is cheaper than looking each up. */
const READ_ALL_RATIO = 16;
/** Roughly what a number takes in a JavaScript Set. */
const RANK_BYTES = 48;

/** What it takes to pick members at random. */
interface Sampler extends Replier {
  readonly random: Random;
}

const readsAll = (size: number, count: number): boolean => count * READ_ALL_RATIO > size;

/** Moves `count` random items to the front, in a random order, and returns them. */
function shuffleFront(random: Random, items: Int32Array, count: number): Int32Array {
  for (let i = 0; i < count; i++) {
    const other = i + random.below(items.length - i);
    [items[i], items[other]] = [items[other], items[i]];
  }
  return items.subarray(0, count);
}

/** `count` different numbers below `size`. Every choice, and every order of it, is equally likely. */
function pickRanks(sampler: Sampler, size: number, count: number): Int32Array {
  const { random } = sampler;
  checkRoom(sampler, readsAll(size, count) ? Int32Array.BYTES_PER_ELEMENT * size : RANK_BYTES * count);
  if (readsAll(size, count))
    return shuffleFront(
      random,
      new Int32Array(size).map((_, rank) => rank),
      count,
    );
  const ranks = new Set<number>();
  while (ranks.size < count) ranks.add(random.below(size));
  return Int32Array.from(ranks);
}

/** `count` different members, fewer than the set has. Every choice, and every order of it, is equally likely. */
export function pickDistinct(sampler: Sampler, set: SetId, count: number): Int32Array {
  const { algebra, sets } = sampler.storage;
  const size = sets.size(set);
  if (!readsAll(size, count)) return pickRanks(sampler, size, count).map((rank) => sets.at(set, rank));
  checkRoom(sampler, Int32Array.BYTES_PER_ELEMENT * size);
  const all = new Int32Array(size);
  algebra.read(set, 0, all, size);
  return shuffleFront(sampler.random, all, count);
}

/**
 * The answer of ZRANDMEMBER and HRANDFIELD: up to `count` different members or, if it is negative, exactly that many with
 * repeats. `writeAt` writes the member of a rank, and answers about how many bytes that took.
 */
export function replyWithRandomRanks<Value extends number>(
  sampler: Sampler,
  { type, value, count, shape }: { type: CollectionType<Value>; value: Value; count: number; shape: PairShape },
  writeAt: (value: Value, rank: number, sink: ReplySink) => number,
): void {
  const size = type.collection.size(sampler.storage, value);
  const length = count < 0 && size > 0 ? -count : Math.max(0, Math.min(count, size));
  const picked = count >= 0 && count < size ? pickRanks(sampler, size, count) : undefined;
  let written = 0;
  replyFromValue(sampler, type, value, {
    isShort: length <= 1,
    writeHeader: (reply) => writePairsHeader(reply, shape, length),
    writeStep(source, sink) {
      const end = Math.min(length, written + MEMBERS_PER_STEP);
      for (let sizeBytes = 0; written < end && sizeBytes <= BYTES_PER_STEP; written++) {
        const rank = count < 0 ? sampler.random.below(size) : (picked?.[written] ?? written);
        sizeBytes += writeAt(source, rank, sink);
      }
      return written < length;
    },
  });
}

/** SRANDMEMBER's answer: up to `count` different members or, if it is negative, exactly that many with repeats. */
export function replyWithSample(sampler: Sampler, set: SetId, count: number): void {
  const { storage, random, reply } = sampler;
  const { members, sets } = storage;
  const size = sets.size(set);
  if (size === 0 || count >= size) return replyWithMembers(sampler, set, 'array');
  if (count >= 0) return replyWithIds(sampler, pickDistinct(sampler, set, count), 'array', set);

  let left = -count;
  const writeStep = (from: SetId, sink: ReplySink): boolean => {
    for (
      let written = 0, sizeBytes = 0;
      left > 0 && written < MEMBERS_PER_STEP && sizeBytes <= BYTES_PER_STEP;
      written++
    ) {
      const member = sets.pick(from, random);
      members.writeOne(member, sink);
      sizeBytes += members.lengthOf(member);
      left--;
    }
    return left > 0;
  };
  if (left <= MEMBERS_PER_STEP && members.surelyFit(left, BYTES_PER_STEP)) {
    reply.array(left);
    return void writeStep(set, reply);
  }
  const frozen = freezeForReply(sampler, set);
  reply.array(left);
  reply.stream({ next: (sink) => writeStep(frozen.set, sink), close: frozen.close });
}
