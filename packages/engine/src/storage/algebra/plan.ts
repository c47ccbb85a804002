import type { Address } from '../memory/heap.js';
import { EMPTY_NODE } from '../sets/nodes.js';
import { EMPTY_SET, type SetId, type Sets } from '../sets/sets.js';
import type { SortedSetId, SortedSets } from '../sorted-sets/sorted-sets.js';
import { AND, NOT, OR, XOR, type Operator } from './kernel.js';

/** The members of a sorted set whose score is from `min` to `max`, both included. */
export interface ScoreRange {
  readonly op: 'range';
  readonly zset: SortedSetId;
  readonly min: number;
  readonly max: number;
}

export const membersWithScore = (zset: SortedSetId): ScoreRange => ({
  op: 'range',
  zset,
  min: -Infinity,
  max: Infinity,
});

/** `not` is the first input less all the others. A set may occur more than once. */
export type Formula =
  | SetId
  | ScoreRange
  | { readonly op: 'and' | 'or' | 'not' | 'xor'; readonly inputs: readonly Formula[] }
  | { readonly op: 'atleast'; readonly needed: number; readonly inputs: readonly Formula[] };

/** A formula as a tree, in the order of evaluation. `bound` is the most members that a part can have. */
export type Plan =
  { readonly kind: 'set'; readonly bound: number; readonly root: Address } | PairPlan | RangePlan | ThresholdPlan;

interface PairPlan {
  readonly kind: 'pair';
  readonly bound: number;
  readonly operator: Operator;
  readonly left: Plan;
  readonly right: Plan;
}

/** Its `bound` is exact: it has that many members of the sorted set, from `firstRank` on. */
export interface RangePlan {
  readonly kind: 'range';
  readonly bound: number;
  readonly range: ScoreRange;
  readonly firstRank: number;
  /** All members of a column. A small sorted set has no such set, and gives the empty one. */
  readonly root: Address;
}

export interface ThresholdPlan {
  readonly kind: 'threshold';
  readonly bound: number;
  readonly needed: number;
  readonly inputs: readonly Plan[];
}

/** Where the sets and sorted sets of a formula are kept. */
export interface Sources {
  readonly sets: Sets;
  readonly sortedSets: SortedSets;
}

const NOTHING: Plan = { kind: 'set', bound: 0, root: EMPTY_NODE };

/** Each subtraction copies what is left, so more sets than this are first united. */
const MAX_SUBTRACTIONS = 4;

const bySize = (a: Plan, b: Plan): number => a.bound - b.bound;

export function planOf(formula: Formula, sources: Sources): Plan {
  const { sets } = sources;
  if (typeof formula === 'number') return { kind: 'set', bound: sets.size(formula), root: sets.rootOf(formula) };
  if (formula.op === 'range') return planRange(formula, sources);
  if (formula.op === 'atleast') return planThreshold(formula.needed, formula.inputs, sources);
  const { op, inputs } = formula;
  if (inputs.length <= 1) return planOf(inputs[0] ?? EMPTY_SET, sources);
  const operator = op === 'and' ? AND : op === 'or' ? OR : op === 'not' ? NOT : XOR;
  if (inputs.length === 2) return pair(operator, planOf(inputs[0], sources), planOf(inputs[1], sources));
  const plans = inputs.map((input) => planOf(input, sources));
  if (operator !== NOT) return balanced(operator, operator === AND ? plans.sort(bySize) : plans, 0, plans.length);
  if (plans.length - 1 > MAX_SUBTRACTIONS) return pair(NOT, plans[0], balanced(OR, plans, 1, plans.length));
  return plans.reduce((left, right) => pair(NOT, left, right));
}

function planRange(range: ScoreRange, { sets, sortedSets }: Sources): Plan {
  const { zset, min, max } = range;
  const firstRank = sortedSets.countBelowScore(zset, min, false);
  const bound = sortedSets.countBelowScore(zset, max, true) - firstRank;
  const root = sets.rootOf(sortedSets.idSetOf(zset));
  if (bound <= 0) return NOTHING;
  const isWholeColumn = root !== EMPTY_NODE && bound === sortedSets.size(zset);
  return isWholeColumn ? { kind: 'set', bound, root } : { kind: 'range', bound, range, firstRank, root };
}

function planThreshold(needed: number, formulas: readonly Formula[], sources: Sources): Plan {
  const inputs = formulas.map((input) => planOf(input, sources)).filter(({ bound }) => bound > 0);
  if (inputs.length < needed) return NOTHING;
  const memberships = inputs.reduce((sum, { bound }) => sum + bound, 0);
  return { kind: 'threshold', bound: Math.floor(memberships / needed), needed, inputs };
}

/** Keeps the tree shallow, so that a union of k sets copies each member log k times. */
function balanced(operator: Operator, plans: readonly Plan[], start: number, end: number): Plan {
  if (end - start === 1) return plans[start];
  const middle = (start + end) >> 1;
  return pair(operator, balanced(operator, plans, start, middle), balanced(operator, plans, middle, end));
}

function pair(operator: Operator, left: Plan, right: Plan): Plan {
  if (operator === AND && right.bound < left.bound) return pair(AND, right, left);
  const narrows = operator === AND || operator === NOT;
  if (left.bound === 0) return narrows ? left : right;
  if (right.bound === 0) return left;
  return { kind: 'pair', bound: narrows ? left.bound : left.bound + right.bound, operator, left, right };
}
