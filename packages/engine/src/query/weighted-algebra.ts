import type { Formula, MemberId, SortedSetId, Storage } from '../storage/index.js';
import type { ScoredMembers } from '../values/sorted-set/scored-members.js';

export const AGGREGATES = {
  // Infinities of both signs add up to 0, as in Redis.
  SUM: (total: number, score: number): number => total + score || 0,
  MIN: (total: number, score: number): number => (score < total ? score : total),
  MAX: (total: number, score: number): number => (score > total ? score : total),
  COUNT: (total: number, weight: number): number => total + weight || 0,
};

/** An input of ZUNION and its kin. The members of a plain set, which has no `zset`, all have the score 1. */
export interface WeightedInput {
  readonly members: Formula;
  readonly zset: SortedSetId | undefined;
  readonly weight: number;
}

function idsOf({ algebra }: Storage, formula: Formula): Int32Array {
  const ids = new Int32Array(algebra.count(formula));
  algebra.read(formula, 0, ids, ids.length);
  return ids;
}

/** The place of an id among ascending ids that have it, searched from `low` on. */
function placeOf(ids: Int32Array, id: MemberId, low: number): number {
  for (let high = ids.length; ids[low] !== id;) {
    const middle = (low + high) >>> 1;
    if (ids[middle] <= id) low = middle;
    else high = middle;
  }
  return low;
}

/** Combines sets and sorted sets, and gives each member of the result the aggregate of its weighted scores. */
export function combineWeighted(
  storage: Storage,
  op: 'and' | 'or' | 'not',
  inputs: readonly WeightedInput[],
  aggregate: keyof typeof AGGREGATES,
): ScoredMembers {
  const ids = idsOf(storage, { op, inputs: inputs.map(({ members }) => members) });
  const scores = new Float64Array(ids.length).fill(NaN);
  const merge = AGGREGATES[aggregate];
  // A sum rounds by the order of its terms. Redis takes the smallest input first.
  const sized = inputs.map((input) => ({ ...input, size: storage.algebra.count(input.members) }));
  const scoring = op === 'not' ? sized.slice(0, 1) : sized.sort((a, b) => a.size - b.size);
  for (const { members, zset, weight } of scoring) {
    const part = op === 'or' ? idsOf(storage, members) : ids;
    const partScores = new Float64Array(part.length).fill(1);
    if (zset !== undefined && aggregate !== 'COUNT') storage.sortedSets.readScores(zset, part, part.length, partScores);
    for (let i = 0, place = -1; i < part.length; i++) {
      place = placeOf(ids, part[i], place + 1);
      const weighted = weight * partScores[i];
      // Infinity times 0 counts as 0, except in the later inputs of an intersection, as in Redis.
      if (Number.isNaN(scores[place])) scores[place] = weighted || 0;
      else scores[place] = merge(scores[place], op === 'or' ? weighted || 0 : weighted);
    }
  }
  return { ids, scores };
}
