import type { Address } from '../memory/heap.js';
import { EMPTY_NODE } from '../sets/nodes.js';
import { EMPTY_SET, type SetId, type Sets } from '../sets/sets.js';
import { AND, NOT, OR, XOR, type Operator } from './kernel.js';

/** `not` is the first input less all the others. A set may occur more than once. */
export type Formula = SetId | { readonly op: 'and' | 'or' | 'not' | 'xor'; readonly inputs: readonly Formula[] };

/** A formula as a tree of pairs, in the order of evaluation. */
export interface Plan {
  /** The most members that the result can have. */
  readonly bound: number;
  readonly operator: Operator;
  /** Both are absent when the plan is just the set at `root`. */
  readonly left: Plan | undefined;
  readonly right: Plan | undefined;
  readonly root: Address;
}

/** Each subtraction copies what is left, so more sets than this are first united. */
const MAX_SUBTRACTIONS = 4;

const bySize = (a: Plan, b: Plan): number => a.bound - b.bound;

export function planOf(formula: Formula, sets: Sets): Plan {
  if (typeof formula === 'number') {
    return { bound: sets.size(formula), operator: OR, left: undefined, right: undefined, root: sets.rootOf(formula) };
  }
  const { op, inputs } = formula;
  if (inputs.length <= 1) return planOf(inputs[0] ?? EMPTY_SET, sets);
  const operator = op === 'and' ? AND : op === 'or' ? OR : op === 'not' ? NOT : XOR;
  if (inputs.length === 2) return pair(operator, planOf(inputs[0], sets), planOf(inputs[1], sets));
  const plans = inputs.map((input) => planOf(input, sets));
  if (operator !== NOT) return balanced(operator, operator === AND ? plans.sort(bySize) : plans, 0, plans.length);
  if (plans.length - 1 > MAX_SUBTRACTIONS) return pair(NOT, plans[0], balanced(OR, plans, 1, plans.length));
  return plans.reduce((left, right) => pair(NOT, left, right));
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
  return { bound: narrows ? left.bound : left.bound + right.bound, operator, left, right, root: EMPTY_NODE };
}
