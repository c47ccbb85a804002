import type { ReplySink } from '@setwise/protocol';
import type { Random } from '../environment/random.js';
import { BYTES_PER_STEP, MEMBERS_PER_STEP } from '../replies/member-list.js';
import { freezeForReply, replyWithIds, replyWithMembers } from '../replies/members.js';
import { checkRoom, type Replier } from '../replies/replier.js';
import type { SetId } from '../storage/index.js';

/** When more than one member in this many is wanted, reading them all is cheaper than looking each up. */
const READ_ALL_RATIO = 16;
/** Roughly what a number takes in a JavaScript Set. */
const RANK_BYTES = 48;

/** What it takes to pick members at random. */
interface Sampler extends Replier {
  readonly random: Random;
}

/** `count` different members, fewer than the set has. Every choice, and every order of it, is equally likely. */
export function pickDistinct(sampler: Sampler, set: SetId, count: number): Int32Array {
  const { storage, random } = sampler;
  const size = storage.sets.size(set);
  const readsAll = count * READ_ALL_RATIO > size;
  checkRoom(sampler, readsAll ? Int32Array.BYTES_PER_ELEMENT * size : RANK_BYTES * count);
  if (readsAll) {
    const all = new Int32Array(size);
    storage.algebra.read(set, 0, all, size);
    for (let i = 0; i < count; i++) {
      const other = i + random.below(size - i);
      [all[i], all[other]] = [all[other], all[i]];
    }
    return all.subarray(0, count);
  }
  const ranks = new Set<number>();
  while (ranks.size < count) ranks.add(random.below(size));
  return Int32Array.from(ranks, (rank) => storage.sets.at(set, rank));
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
