import { latin1Of, type Span } from '@setwise/protocol';
import type { Value } from './values.js';

export type Operator = 'and' | 'or' | 'not' | 'xor';
export const RELATIONS = ['<', '<=', '>', '>=', '=', '!=', 'in'] as const;

/** A part of an expression. A number is an index into the expression's keys. */
export type Term = number | Operation | Threshold | Comparison | PatternUnion;

export interface Operation {
  readonly op: Operator;
  readonly inputs: Term[];
  depth: number;
}

interface Threshold {
  readonly op: 'atleast';
  readonly needed: number;
  readonly inputs: readonly Term[];
  readonly depth: number;
}

export interface Comparison {
  readonly op: 'compare';
  /** An index into the expression's keys. */
  readonly key: number;
  readonly relation: (typeof RELATIONS)[number];
  /** `in` has two, and the others have one. */
  readonly values: readonly Value[];
}

interface PatternUnion {
  readonly op: 'any';
  /** An index into the expression's patterns. */
  readonly pattern: number;
}

/** A parsed expression. It owns its keys and its patterns, each of which it lists once. */
export interface Expression {
  readonly root: Term;
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  /** Whether it compares with `now`, and so changes with time. */
  readonly isRelative: boolean;
}

const quoted = (name: Span): string => JSON.stringify(latin1Of(name));

/** Equal for expressions that differ only in spacing, quoting, placeholders or the order of inputs that commute. */
export function identityOf({ root, keys, patterns }: Expression): string {
  const names = keys.map(quoted);
  const textOf = (term: Term): string => {
    if (typeof term === 'number') return names[term];
    if (term.op === 'any') return `any(${quoted(patterns[term.pattern])})`;
    if (term.op === 'compare')
      return `${names[term.key]} ${term.relation} ${term.values.map(describeValue).join('..')}`;
    const inputs = term.inputs.map(textOf);
    const fixed = term.op === 'atleast' ? [term.needed] : inputs.splice(0, term.op === 'not' ? 1 : 0);
    return `${term.op}(${[...fixed, ...inputs.sort()].join()})`;
  };
  return textOf(root);
}

const describeValue = ({ amount, isRelative }: Value): string => `${isRelative ? 'now+' : ''}${amount}`;
