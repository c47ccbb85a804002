import { latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import { excerpt } from '../../errors/command-error.js';
import { RELATIONS, type Expression, type Operation, type Operator, type Term } from './terms.js';
import { Tokens, type Token } from './tokens.js';
import { readValue, type Value } from './values.js';

/** Of parentheses, and of operations within operations. */
const MAX_DEPTH = 64;
/** Counting each use, because a short expression could otherwise repeat a huge name without end. */
const MAX_PLACEHOLDER_BYTES = 16 * 2 ** 20;
/** The first use of a pattern reads every key's name. */
const MAX_PATTERNS = 64;
const OPERATORS = { '&': 'and', '|': 'or', '-': 'not', '^': 'xor' } as const;
const PLACEHOLDER = /^\$\d+$/;
/** What a user may mean as a length of time, whether or not its unit exists. */
const LIKE_A_DURATION = /^\d+(\.\d+)?[a-z]+$/i;
const A_DURATION = 'a length of time in s, m, h, d or w, such as 30d';
const A_VALUE = 'a number, a date such as 2026-11-01, or a time such as now-30d (in s, m, h, d or w)';
const STARTS_AS_TEXT = /^[\w\x80-\xff]/;
const STARTS_AS_VALUE = /^([\d.+-]|now)/;
const QUOTE_SPACES = ' (a key with spaces needs double quotes around it)';
const NAME_THE_SET = ' (for text, name its set, as in plan:pro)';

const depthOf = (term: Term): number => (typeof term !== 'number' && 'depth' in term ? term.depth : 0);

/** The index of a name, which is added if it is new. */
function indexIn(indexes: Map<string, number>, name: string): number {
  if (!indexes.has(name)) indexes.set(name, indexes.size);
  return indexes.get(name)!;
}

/** The names share one buffer, because making one for each would cost more than the rest of the parse. */
function spansOf(indexes: ReadonlyMap<string, number>): Span[] {
  if (indexes.size === 0) return [];
  const names = [...indexes.keys()];
  const { bytes } = spanOfLatin1(names.join(''));
  let end = 0;
  return names.map(({ length }) => {
    end += length;
    return { bytes, start: end - length, end };
  });
}

export const parseExpression = (source: Span, placeholders: readonly Span[]): Expression =>
  new Parser(source, placeholders).parse();

/**
 *   expression = product { ("|" | "-" | "^") product }
 *   product    = atom { "&" atom }
 *   atom       = name [ relation value | "in" value ".." value ]
 *              | "any" "(" name { "," name } ")"
 *              | "atleast" "(" number "," expression { "," expression } ")"
 *              | "(" expression ")"
 *
 * No word is reserved. Each of `in`, `any`, `atleast` and the relations is a key wherever a key can stand.
 */
class Parser {
  readonly #tokens: Tokens;
  readonly #placeholders: readonly Span[];
  readonly #keys = new Map<string, number>();
  readonly #patterns = new Map<string, number>();
  #placeholderBytes = 0;
  #nesting = 0;
  #isRelative = false;

  constructor(source: Span, placeholders: readonly Span[]) {
    this.#tokens = new Tokens(latin1Of(source));
    this.#placeholders = placeholders;
  }

  parse(): Expression {
    const root = this.#expression();
    if (this.#tokens.current.kind !== 'end') throw this.#tokens.unexpected('an operator');
    return { root, keys: spansOf(this.#keys), patterns: spansOf(this.#patterns), isRelative: this.#isRelative };
  }

  #expression(): Term {
    const tokens = this.#tokens;
    let term = this.#product();
    for (let { kind } = tokens.current; kind === '|' || kind === '-' || kind === '^'; { kind } = tokens.current) {
      tokens.take();
      term = this.#combine(OPERATORS[kind], term, this.#product());
    }
    return term;
  }

  #product(): Term {
    let term = this.#atom();
    while (this.#tokens.current.kind === '&') {
      this.#tokens.take();
      term = this.#combine('and', term, this.#atom());
    }
    return term;
  }

  /** A run of one operator is one operation, so `a | b | c` has three inputs. */
  #combine(op: Operator, left: Term, right: Term): Term {
    const isRun = typeof left !== 'number' && left.op === op;
    const operation = isRun ? (left as Operation) : { op, inputs: [left], depth: depthOf(left) + 1 };
    operation.inputs.push(right);
    operation.depth = this.#checkDepth(Math.max(operation.depth, depthOf(right) + 1));
    return operation;
  }

  #atom(): Term {
    const tokens = this.#tokens;
    if (tokens.current.kind === '(')
      return this.#inParentheses(tokens.isInList, "an operator or ')'", () => this.#expression());
    const { word } = tokens;
    const name = this.#name("a key or '('");
    if (word === 'any' && this.#isAt('('))
      return this.#inParentheses(true, "',' or ')' after the pattern", () => this.#patternList());
    if (word === 'atleast' && this.#isAt('('))
      return this.#inParentheses(true, "an operator, ',' or ')'", () => this.#threshold());
    const key = indexIn(this.#keys, name);
    const relation = RELATIONS.find((it) => it === tokens.word);
    if (!relation) {
      if (word && STARTS_AS_TEXT.test(tokens.word)) throw tokens.unexpected('an operator', QUOTE_SPACES);
      return key;
    }
    tokens.take();
    if (relation === '=' || relation === '!=') this.#refuseText();
    return { op: 'compare', key, relation, values: relation === 'in' ? this.#range() : [this.#value()] };
  }

  /** `plan = pro` is a habit from SQL, but only scores are compared. */
  #refuseText(): void {
    const { kind, value } = this.#tokens.current;
    if (kind !== 'key' || STARTS_AS_VALUE.test(value) || readValue(value)) return;
    throw this.#tokens.unexpected('a number or a time', NAME_THE_SET);
  }

  #inParentheses(isList: boolean, expectedAtEnd: string, readInner: () => Term): Term {
    const tokens = this.#tokens;
    const wasInList = tokens.isInList;
    this.#checkDepth(++this.#nesting);
    tokens.isInList = isList;
    tokens.take();
    const inner = readInner();
    tokens.isInList = wasInList;
    tokens.expect(')', expectedAtEnd);
    this.#nesting--;
    return inner;
  }

  #patternList(): Term {
    let term = this.#patternUnion();
    while (this.#isAt(',')) {
      this.#tokens.take();
      term = this.#combine('or', term, this.#patternUnion());
    }
    return term;
  }

  #patternUnion(): Term {
    const { start } = this.#tokens.current;
    const pattern = indexIn(this.#patterns, this.#name('a pattern'));
    if (pattern === MAX_PATTERNS) throw this.#tokens.errorAt(start, `more than ${MAX_PATTERNS} different patterns`);
    return { op: 'any', pattern };
  }

  #threshold(): Term {
    const tokens = this.#tokens;
    const text = this.#currentText();
    if (!/^[1-9]\d{0,8}$/.test(text)) throw tokens.unexpected('a whole number from 1 up');
    tokens.take();
    const inputs: Term[] = [];
    do {
      tokens.expect(',', "','");
      inputs.push(this.#expression());
    } while (this.#isAt(','));
    const depth = this.#checkDepth(inputs.reduce<number>((deepest, input) => Math.max(deepest, depthOf(input)), 0) + 1);
    return { op: 'atleast', needed: Number(text), inputs, depth };
  }

  #value(): Value {
    const tokens = this.#tokens;
    if (!this.#isAt('key') && !this.#isAt('placeholder')) throw tokens.unexpected(A_VALUE);
    const value = this.#valueOf(this.#currentText(), tokens.current.start);
    tokens.take();
    return this.#withOffset(value);
  }

  /** Takes an offset with spaces after a time. Otherwise `now - 30d` would subtract a key, with no sign of the mistake. */
  #withOffset(value: Value): Value {
    const tokens = this.#tokens;
    const sign = this.#isAt('-') ? '-' : tokens.word;
    if (!value.isTime || (sign !== '-' && sign !== '+')) return value;
    const next = tokens.peek();
    const text = PLACEHOLDER.test(next) ? excerpt(this.#placeholders[Number(next.slice(1)) - 1] ?? '') : next;
    if (!LIKE_A_DURATION.test(text)) return value;
    tokens.take();
    const offset = readValue(`now${sign}${text}`);
    if (!offset) throw tokens.errorAt(tokens.current.start, `expected ${A_DURATION}, found '${text.slice(0, 40)}'`);
    tokens.take();
    return this.#withOffset({ ...value, amount: value.amount + offset.amount });
  }

  /** A range is one word, each half of which may be a placeholder. */
  #range(): Value[] {
    const tokens = this.#tokens;
    const { start } = tokens.current;
    const halves = this.#currentText().split('..');
    if (halves.length !== 2 || halves[1].startsWith('.')) throw tokens.unexpected('a range such as 25..40');
    const isBare = tokens.word !== '';
    const values = halves.map((half, i) => {
      const text = isBare && PLACEHOLDER.test(half) ? this.#placeholder(half.slice(1)) : half;
      return this.#valueOf(text, isBare && i > 0 ? start + halves[0].length + '..'.length : start);
    });
    tokens.take();
    return [values[0], this.#withOffset(values[1])];
  }

  #valueOf(text: string, offset: number): Value {
    const value = readValue(text);
    if (!value) throw this.#tokens.errorAt(offset, `expected ${A_VALUE}, found '${text.slice(0, 40)}'`);
    this.#isRelative ||= value.isRelative;
    return value;
  }

  /** Takes a key or a pattern. */
  #name(expected: string): string {
    const tokens = this.#tokens;
    if (!this.#isAt('key') && !this.#isAt('placeholder')) throw tokens.unexpected(expected);
    // Read as keys, `tag:$1` and `$1-$2` would be empty sets, with no sign of the mistake.
    if (this.#placeholders.length > 0 && /\$\d/.test(tokens.word)) {
      throw tokens.unexpected('a placeholder that stands alone, for a whole key, or a key in quotes');
    }
    const name = this.#currentText();
    tokens.take();
    return name;
  }

  /** The text that the current token stands for. An operator stands for none. */
  #currentText(): string {
    const { kind, value } = this.#tokens.current;
    return kind === 'placeholder' ? this.#placeholder(value) : value;
  }

  #placeholder(number: string): string {
    const tokens = this.#tokens;
    const { length } = this.#placeholders;
    const text = this.#placeholders[Number(number) - 1] as Span | undefined;
    if (!text)
      throw tokens.unexpected(length > 0 ? `a placeholder from $1 to $${length}` : 'KEYS to fill the placeholder');
    this.#placeholderBytes += text.end - text.start;
    if (this.#placeholderBytes > MAX_PLACEHOLDER_BYTES) {
      throw tokens.errorAt(tokens.current.start, `the placeholders stand for more than ${MAX_PLACEHOLDER_BYTES} bytes`);
    }
    return latin1Of(text);
  }

  #isAt(kind: Token['kind']): boolean {
    return this.#tokens.current.kind === kind;
  }

  #checkDepth(depth: number): number {
    if (depth > MAX_DEPTH) throw this.#tokens.errorAt(this.#tokens.current.start, `nested more than ${MAX_DEPTH} deep`);
    return depth;
  }
}
