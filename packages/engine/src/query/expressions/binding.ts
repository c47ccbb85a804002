import type { Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { KeyId } from '../../keyspace/key-table.js';
import { EMPTY_SET, type Formula, type SortedSetId } from '../../storage/index.js';
import { scoreAbove, scoreBelow } from '../../values/sorted-set/score-text.js';
import type { Comparison, Expression, Term } from './terms.js';
import { amountOf } from './values.js';

/** The most keys that all the uses of patterns in one expression may stand for. */
const MAX_MATCHED_KEYS = 1_000_000;

/** What the names in an expression stand for at one moment. */
export interface Scope {
  readonly nowMs: number;
  membersOf(key: Span): Formula;
  scoresOf(key: Span): SortedSetId;
  /** The keys that match the pattern, have members, and may be read. */
  matching(pattern: Span): MatchedKey[];
}

export interface MatchedKey {
  readonly row: KeyId;
  readonly members: Formula;
}

/** The scores that a comparison asks for. A bound that is NaN, as the one above infinity is, leaves none. */
function rangeOf(zset: SortedSetId, min: number, max: number): Formula {
  return min <= max ? { op: 'range', zset, min, max } : EMPTY_SET;
}

function compare(zset: SortedSetId, relation: Comparison['relation'], [first, last = first]: number[]): Formula {
  switch (relation) {
    case '<':
      return rangeOf(zset, -Infinity, scoreBelow(first));
    case '<=':
      return rangeOf(zset, -Infinity, first);
    case '>':
      return rangeOf(zset, scoreAbove(first), Infinity);
    case '>=':
      return rangeOf(zset, first, Infinity);
    case '!=':
      return { op: 'not', inputs: [rangeOf(zset, -Infinity, Infinity), rangeOf(zset, first, first)] };
    default:
      return rangeOf(zset, first, last);
  }
}

export const amountsOf = ({ values }: Comparison, nowMs: number): number[] =>
  values.map((value) => amountOf(value, nowMs));

/** Returns the function that turns any part of the expression into what is to be evaluated. It looks each name up once. */
export function binderOf({ keys, patterns }: Expression, scope: Scope): (term: Term) => Formula {
  const members: Formula[] = [];
  const unions: Formula[][] = [];
  let matchedKeys = 0;
  return function formulaOf(term): Formula {
    if (typeof term === 'number') return (members[term] ??= scope.membersOf(keys[term]));
    switch (term.op) {
      case 'compare':
        return compare(scope.scoresOf(keys[term.key]), term.relation, amountsOf(term, scope.nowMs));
      case 'any':
        unions[term.pattern] ??= scope.matching(patterns[term.pattern]).map((it) => it.members);
        matchedKeys += unions[term.pattern].length;
        if (matchedKeys > MAX_MATCHED_KEYS)
          throw new CommandError(`ERR the patterns match more than ${MAX_MATCHED_KEYS} keys`);
        return { op: 'or', inputs: unions[term.pattern] };
      case 'atleast':
        return { op: 'atleast', needed: term.needed, inputs: term.inputs.map(formulaOf) };
      default:
        return { op: term.op, inputs: term.inputs.map(formulaOf) };
    }
  };
}

export const bind = (expression: Expression, scope: Scope): Formula => binderOf(expression, scope)(expression.root);
