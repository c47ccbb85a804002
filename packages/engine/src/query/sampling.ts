import type { ReplySink } from '@setwise/protocol';
import type { Random } from '../environment/random.js';
import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import { replyWithIds, replyWithMembers } from '../replies/members.js';
import type { SetId, Storage } from '../storage/index.js';

/** When more than one member in this many is wanted, reading them all is cheaper than looking each up. */
const READ_ALL_RATIO = 16;

/** What it takes to pick members at random. */
interface Sampler {
  readonly storage: Storage;
  readonly random: Random;
}

/** `count` different members, fewer than the set has. Every choice, and every order of it, is equally likely. */
export function pickDistinct({ storage, random }: Sampler, set: SetId, count: number): Int32Array {
  const size = storage.sets.size(set);
  if (count * READ_ALL_RATIO > size) {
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
export function replyWithSample(sampler: Sampler, reply: ReplySink, set: SetId, count: number): void {
  const { storage } = sampler;
  const size = storage.sets.size(set);
  if (size === 0 || count >= size) return replyWithMembers(storage, reply, set, 'array');
  if (count >= 0) return replyWithIds(storage, reply, pickDistinct(sampler, set, count), 'array');

  let left = -count;
  const writeStep = (from: SetId, sink: ReplySink): boolean => {
    for (let i = 0; i < MEMBERS_PER_STEP && left > 0; i++, left--)
      storage.members.writeOne(storage.sets.pick(from, sampler.random), sink);
    return left > 0;
  };
  const frozen = left > MEMBERS_PER_STEP ? storage.sets.copy(set) : undefined;
  reply.array(left);
  if (frozen === undefined) writeStep(set, reply);
  else reply.stream({ next: (sink) => writeStep(frozen, sink), close: () => storage.sets.free(frozen) });
}
