import { latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import type { Formula, SetId } from '../storage/index.js';
import { Tokens } from './tokens.js';

/** Of parentheses, and of operations within operations. */
const MAX_DEPTH = 64;
/** Counting each use, because a short expression could otherwise repeat a huge name without end. */
const MAX_PLACEHOLDER_BYTES = 16 * 2 ** 20;
const OPERATORS = { '&': 'and', '|': 'or', '-': 'not', '^': 'xor' } as const;

type Operator = (typeof OPERATORS)[keyof typeof OPERATORS];

/** A number is an index into the expression's keys. */
export type Term = number | Operation;

interface Operation {
  readonly op: Operator;
  readonly inputs: Term[];
  depth: number;
}

/** A parsed expression. It owns its keys, each of which it lists once. */
export interface Expression {
  readonly root: Term;
  readonly keys: readonly Span[];
}

/**
 *   expression = product { ("|" | "-" | "^") product }
 *   product    = atom { "&" atom }
 *   atom       = key | "$" number | "(" expression ")"
 */
export function parseExpression(source: Span, placeholders: readonly Span[]): Expression {
  const tokens = new Tokens(latin1Of(source));
  const indexes = new Map<string, number>();
  let placeholderBytes = 0;
  const tooDeep = (): Error => tokens.errorAt(tokens.current.start, `nested more than ${MAX_DEPTH} deep`);

  function keyTerm(name: string): Term {
    if (!indexes.has(name)) indexes.set(name, indexes.size);
    return indexes.get(name)!;
  }

  /** A run of one operator is one operation, so `a | b | c` has three inputs. */
  function combine(op: Operator, left: Term, right: Term): Term {
    const operation =
      typeof left !== 'number' && left.op === op ? left : { op, inputs: [left], depth: depthOf(left) + 1 };
    operation.inputs.push(right);
    operation.depth = Math.max(operation.depth, depthOf(right) + 1);
    if (operation.depth > MAX_DEPTH) throw tooDeep();
    return operation;
  }

  function atom(nesting: number): Term {
    const { kind, value, start } = tokens.current;
    if (kind === 'key') {
      // Read as keys, `tag:$1` and `$1-$2` would be empty sets, with no sign of the mistake.
      if (placeholders.length > 0 && !tokens.isQuoted && /\$\d/.test(value)) {
        throw tokens.unexpected('a placeholder that stands alone, for a whole key, or a key in quotes');
      }
      return keyTerm(tokens.take().value);
    }
    if (kind === 'placeholder') {
      const key = placeholders[Number(value) - 1] as Span | undefined;
      if (!key) {
        throw tokens.unexpected(
          placeholders.length > 0 ? `a placeholder from $1 to $${placeholders.length}` : 'KEYS to fill the placeholder',
        );
      }
      placeholderBytes += key.end - key.start;
      if (placeholderBytes > MAX_PLACEHOLDER_BYTES) {
        throw tokens.errorAt(start, `the placeholders stand for more than ${MAX_PLACEHOLDER_BYTES} bytes`);
      }
      tokens.take();
      return keyTerm(latin1Of(key));
    }
    if (kind !== '(') throw tokens.unexpected("a key or '('");
    if (nesting === MAX_DEPTH) throw tooDeep();
    tokens.take();
    const inner = expression(nesting + 1);
    if (tokens.current.kind !== ')') throw tokens.unexpected("an operator or ')'");
    tokens.take();
    return inner;
  }

  function product(nesting: number): Term {
    let term = atom(nesting);
    while (tokens.current.kind === '&') {
      tokens.take();
      term = combine('and', term, atom(nesting));
    }
    return term;
  }

  function expression(nesting: number): Term {
    let term = product(nesting);
    for (let { kind } = tokens.current; kind === '|' || kind === '-' || kind === '^'; { kind } = tokens.current) {
      tokens.take();
      term = combine(OPERATORS[kind], term, product(nesting));
    }
    return term;
  }

  const root = expression(0);
  if (tokens.current.kind !== 'end') throw tokens.unexpected('an operator');
  return { root, keys: spansOf([...indexes.keys()]) };
}

/** The names share one buffer, because making one for each would cost more than the rest of the parse. */
function spansOf(names: readonly string[]): Span[] {
  const { bytes } = spanOfLatin1(names.join(''));
  let end = 0;
  return names.map(({ length }) => {
    end += length;
    return { bytes, start: end - length, end };
  });
}

const depthOf = (term: Term): number => (typeof term === 'number' ? 0 : term.depth);

/** What to evaluate, given the set that each key stands for. */
export function bind({ root, keys }: Expression, setOf: (key: Span) => SetId): Formula {
  const sets = keys.map(setOf);
  const formulaOf = (term: Term): Formula =>
    typeof term === 'number' ? sets[term] : { op: term.op, inputs: term.inputs.map(formulaOf) };
  return formulaOf(root);
}

/** Equal for expressions that differ only in spacing, quoting, placeholders or the order of inputs that commute. */
export function identityOf({ root, keys }: Expression): string {
  const names = keys.map((key) => JSON.stringify(latin1Of(key)));
  const textOf = (term: Term): string => {
    if (typeof term === 'number') return names[term];
    const inputs = term.inputs.map(textOf);
    const fixed = inputs.splice(0, term.op === 'not' ? 1 : 0);
    return `${term.op}(${[...fixed, ...inputs.sort()].join()})`;
  };
  return textOf(root);
}
