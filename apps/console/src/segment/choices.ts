import { quoteKey } from '@setwise/protocol/internal';
import { filledIn, type SetColumn } from '../catalog/columns.js';
import { tokensOf } from '../expression/tokens.js';
import { clausesOf, expressionOf, replaced } from './clauses.js';

/** What an expression says about one group of sets, and the expressions that a click on one of them leads to. */
export interface Choices {
  readonly chosen: readonly string[];
  readonly excluded: readonly string[];
  /** The expression without this group's choices. Its facets say how many members each set would bring. */
  readonly others: string;
  toggleChosen(key: string): string;
  toggleExcluded(key: string): string;
}

/** The keys of a clause such as `a` or `(a | b)`. Any other clause has none. */
function alternativesOf(clause: string): string[] {
  const tokens = tokensOf(clause);
  const isUnion = tokens.every(({ kind, text }) => kind === 'key' || /^[|()]$/.test(text));
  return isUnion ? tokens.filter(({ kind }) => kind === 'key').map(({ name }) => name) : [];
}

const unionOf = (keys: readonly string[]): string[] =>
  keys.length > 1 ? [`(${keys.map(quoteKey).join(' | ')})`] : keys.map(quoteKey);

const toggled = (keys: readonly string[], key: string): string[] =>
  keys.includes(key) ? keys.filter((it) => it !== key) : [...keys, key];

/** Sets that share a prefix are alternatives, joined by "or". Sets without one have nothing in common, so each narrows. */
export function choicesOf(expression: string, column: SetColumn): Choices {
  const clauses = clausesOf(expression);
  const everyone = filledIn(column);
  const isGroup = column.prefix !== '';
  const ownKeysOf = (clause: string): string[] => {
    const keys = alternativesOf(clause);
    return keys.every((key) => key.startsWith(column.prefix)) ? keys : [];
  };
  const singleKeyOf = (clause: string): string[] => (ownKeysOf(clause).length === 1 ? ownKeysOf(clause) : []);

  // In `tag:a & tag:b`, the first clause takes the alternatives and the second stays a condition.
  const own = isGroup ? clauses.required.find((clause) => ownKeysOf(clause).length > 0) : undefined;
  const alternatives = own ? ownKeysOf(own) : [];
  const conditions = clauses.required.filter((clause) => clause !== own).flatMap(singleKeyOf);
  const excluded = clauses.excluded.flatMap(singleKeyOf);
  const without = (list: readonly string[], key: string): string[] => list.filter((it) => singleKeyOf(it)[0] !== key);
  const withAlternatives = (keys: readonly string[]): string[] =>
    replaced(clauses.required, (it) => it === own || (it === everyone && keys.length > 0), unionOf(keys));

  function requiredAfterToggling(key: string): string[] {
    if (conditions.includes(key)) return without(clauses.required, key);
    return isGroup ? withAlternatives(toggled(alternatives, key)) : [...clauses.required, quoteKey(key)];
  }

  const chosen = [...alternatives, ...conditions];
  const otherExcluded = clauses.excluded.filter((clause) => !isGroup || singleKeyOf(clause).length === 0);
  return {
    chosen,
    excluded,
    others: expressionOf({ required: withAlternatives([]), excluded: otherExcluded }, everyone) || everyone,
    toggleChosen: (key) =>
      expressionOf({ required: requiredAfterToggling(key), excluded: without(clauses.excluded, key) }, everyone),
    toggleExcluded: (key) =>
      expressionOf(
        {
          required: chosen.includes(key) ? requiredAfterToggling(key) : clauses.required,
          excluded: excluded.includes(key) ? without(clauses.excluded, key) : [...clauses.excluded, quoteKey(key)],
        },
        everyone,
      ),
  };
}
