import { latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import { prefixOfPart } from '@setwise/protocol/internal';
import type { Expression } from './terms.js';

/** A key or a pattern as it is spelled in one part. Without a part, it is the name itself. */
export const nameInPart = (name: Span, part: number | undefined): Span =>
  part === undefined ? name : spanOfLatin1(prefixOfPart(part) + latin1Of(name));

export function expressionInPart(expression: Expression, part: number | undefined): Expression {
  if (part === undefined) return expression;
  const renamed = (names: readonly Span[]): Span[] => names.map((name) => nameInPart(name, part));
  return { ...expression, keys: renamed(expression.keys), patterns: renamed(expression.patterns) };
}

/** The name of the whole set that a part's key belongs to. */
export const wholeNameOf = (key: string): string => key.slice(key.indexOf('}') + 1);
