import { asFactor } from '../expression/algebra.js';
import { tokensOf } from '../expression/tokens.js';

/** An expression in the form that clicks build and change: `a & b & c - x - y`. Any expression can be read so. */
export interface Clauses {
  /** A member of the result is in each of these. */
  readonly required: readonly string[];
  /** It is in none of these. */
  readonly excluded: readonly string[];
}

interface Part {
  /** The operator before the part, which the first one lacks. */
  readonly operator: string;
  readonly text: string;
  /** Where the part ends in the expression. */
  readonly end: number;
}

/** Cuts an expression at those of the operators that stand outside all parentheses. */
function partsOf(expression: string, operators: string): Part[] {
  const parts: Part[] = [];
  let depth = 0;
  let operator = '';
  let from = 0;
  for (const { kind, text, start, end } of tokensOf(expression)) {
    if (kind === '(') depth++;
    else if (kind === ')') depth--;
    else if (kind === 'operator' && depth === 0 && operators.includes(text)) {
      parts.push({ operator, text: expression.slice(from, start).trim(), end: start });
      operator = text;
      from = end;
    }
  }
  return [...parts, { operator, text: expression.slice(from).trim(), end: expression.length }];
}

export function clausesOf(expression: string): Clauses {
  if (!expression.trim()) return { required: [], excluded: [] };
  const terms = partsOf(expression, '|-^');
  const lastKept = terms.findLastIndex(({ operator }) => operator !== '-');
  const head = expression.slice(0, terms[lastKept].end).trim();
  return {
    required: partsOf(asFactor(head), '&').map(({ text }) => text),
    excluded: terms.slice(lastKept + 1).map(({ text }) => text),
  };
}

/** If nothing is required, members are excluded from `everyone`. With no clause at all, the expression is empty. */
export function expressionOf({ required, excluded }: Clauses, everyone: string): string {
  if (required.length === 0 && excluded.length === 0) return '';
  return [required.join(' & ') || everyone, ...excluded].join(' - ');
}

/** Puts `replacements` where the first of the clauses that `isReplaced` picks stood, or else at the end. */
export function replaced(
  clauses: readonly string[],
  isReplaced: (clause: string) => boolean,
  replacements: readonly string[],
): string[] {
  const at = clauses.findIndex(isReplaced);
  const kept = clauses.filter((clause) => !isReplaced(clause));
  return kept.toSpliced(at < 0 ? kept.length : at, 0, ...replacements);
}
