import { parseIsoTime } from '@setwise/protocol';
import { quoteKey } from '@setwise/protocol/internal';
import { numberOf } from '../catalog/columns.js';
import { tokensOf } from '../expression/tokens.js';
import { clausesOf, expressionOf, replaced } from './clauses.js';

export interface End {
  /** As an expression writes it: a number, a date, or a time such as `now-30d`. */
  readonly value: string;
  readonly isIncluded: boolean;
}

export interface Range {
  readonly low?: End;
  readonly high?: End;
}

/** What an expression says about one sorted set's scores. */
export interface RangeChoice {
  readonly range: Range;
  /** The expression without this range. */
  readonly others: string;
  withRange(range: Range): string;
}

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };
const NUMBER = /^[+-]?((\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?|inf)$/;

/** The score that a value stands for, or NaN if it is none. */
export function scoreOf(value: string, nowMs: number): number {
  const relative = /^now(?:([+-]\d+(?:\.\d+)?)([smhdw]))?$/.exec(value);
  if (relative) return nowMs + (relative[1] ? Number(relative[1]) * UNIT_MS[relative[2]] : 0);
  return NUMBER.test(value) ? numberOf(value) : parseIsoTime(value);
}

/** The range of a clause such as `age >= 25`, or undefined if the clause is anything but a range of this key. */
function rangeOf(clause: string, key: string): Range | undefined {
  const tokens = tokensOf(clause);
  if (tokens.length !== 3 || tokens[0].kind !== 'word' || tokens[0].name !== key) return undefined;
  const relation = tokens[1].text;
  const [from, to = from] = tokens[2].name.split('..');
  const isIncluded = relation !== '<' && relation !== '>';
  const low = { value: from, isIncluded };
  const high = { value: to, isIncluded };
  if (relation === 'in' || relation === '=') return { low, high };
  return relation.startsWith('>') ? { low } : relation.startsWith('<') ? { high } : undefined;
}

function clausesFor(key: string, { low, high }: Range): string[] {
  const name = quoteKey(key);
  if (low?.isIncluded && high?.isIncluded) {
    return [low.value === high.value ? `${name} = ${low.value}` : `${name} in ${low.value}..${high.value}`];
  }
  return [
    ...(low ? [`${name} ${low.isIncluded ? '>=' : '>'} ${low.value}`] : []),
    ...(high ? [`${name} ${high.isIncluded ? '<=' : '<'} ${high.value}`] : []),
  ];
}

export function rangeChoiceOf(expression: string, key: string): RangeChoice {
  const { required, excluded } = clausesOf(expression);
  const everyone = quoteKey(key);

  function withRange(range: Range): string {
    const clauses = clausesFor(key, range);
    const isReplaced = (it: string): boolean =>
      rangeOf(it, key) !== undefined || (it === everyone && clauses.length > 0);
    return expressionOf({ required: replaced(required, isReplaced, clauses), excluded }, everyone);
  }

  return {
    range: required.reduce<Range>((range, clause) => ({ ...range, ...rangeOf(clause, key) }), {}),
    others: withRange({}) || everyone,
    withRange,
  };
}
