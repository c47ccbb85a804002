import { latin1Of, spanOf, spanOfLatin1, textOf } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';

export interface Token {
  readonly kind: 'key' | 'placeholder' | '&' | '|' | '-' | '^' | '(' | ')' | ',' | 'end';
  /** A key's name or a placeholder's number, one character per byte. */
  readonly value: string;
  /** Offsets in the expression's bytes. */
  readonly start: number;
  readonly end: number;
}

const SPACE = /[ \t\r\n]*/y;
const BARE_WORD = /[^ \t\r\n&|^()"]+/y;
const BARE_WORD_IN_LIST = /[^ \t\r\n&|^()",]+/y;
const QUOTED_PIECE = /[^"\\]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;
export const LONE_SURROGATE = /\p{Surrogate}/u;
const SURROGATE_PAIR = /\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}/y;

/** What to say of a word that stands where it cannot, by how it starts. */
const HINTS = [
  [/^-/, " (to subtract, put a space after '-')"],
  [/^(==|<>)$/, ' (the comparisons are <, <=, >, >=, = and !=)'],
  [/^[<>=!]+[^<>=!]/, ' (to compare, put a space before the value)'],
  [/^(and|or|not|xor)$/i, ' (the operators are &, |, - and ^)'],
  [/^IN$/i, " ('in' is written in lower case)"],
] as const;

/** Cuts an expression, held as one character per byte, into tokens. */
export class Tokens {
  current: Token;
  /** Whether the tokens that are read from now on lie in a list, where a comma ends a word. Elsewhere a key may hold one. */
  isInList = false;
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
    this.current = this.#read(0);
  }

  /** Of the current token. */
  get isQuoted(): boolean {
    return this.#source[this.current.start] === '"';
  }

  /** The current token's text if it is a word without quotes, and otherwise nothing. */
  get word(): string {
    return this.current.kind === 'key' && !this.isQuoted ? this.current.value : '';
  }

  /** The text of the token after the current one, with its quotes if it has any. */
  peek(): string {
    const { start, end } = this.#read(this.current.end);
    return this.#source.slice(start, end);
  }

  /** Takes a token of this kind, or throws an error that says what was expected. */
  expect(kind: Token['kind'], expected: string): void {
    if (this.current.kind !== kind) throw this.unexpected(expected);
    this.take();
  }

  /** Returns the current token, and moves on. */
  take(): Token {
    const taken = this.current;
    this.current = this.#read(taken.end);
    return taken;
  }

  /** The place is counted in characters of UTF-8, from 1. */
  errorAt(offset: number, problem: string): CommandError {
    const character = [...textOf(spanOfLatin1(this.#source.slice(0, offset)))].length + 1;
    return new CommandError(`ERR syntax error at character ${character}: ${problem}`);
  }

  /** `likelyCause` ends the message, unless the token itself suggests a cause. */
  unexpected(expected: string, likelyCause = ''): CommandError {
    const { kind, start, end } = this.current;
    const text = this.#source.slice(start, Math.min(end, start + 40));
    const hint = kind === 'key' ? (HINTS.find(([start]) => start.test(text))?.[1] ?? likelyCause) : '';
    return this.errorAt(start, `expected ${expected}, found ${kind === 'end' ? 'the end' : `'${text}'`}${hint}`);
  }

  #read(from: number): Token {
    const start = from + this.#match(SPACE, from).length;
    if (start === this.#source.length) return { kind: 'end', value: '', start, end: start };
    if (this.#source[start] === '"') return this.#readQuoted(start);
    const word = this.#match(this.isInList ? BARE_WORD_IN_LIST : BARE_WORD, start);
    const end = start + (word.length || 1);
    if (word === '' || word === '-') return { kind: this.#source[start] as Token['kind'], value: '', start, end };
    if (/^\$\d+$/.test(word)) return { kind: 'placeholder', value: word.slice(1), start, end };
    return { kind: 'key', value: word, start, end };
  }

  #readQuoted(start: number): Token {
    let value = '';
    let at = start + 1;
    while (this.#source[at] !== '"') {
      if (at === this.#source.length) throw this.errorAt(at, `expected '"' to close the key, found the end`);
      const piece = this.#match(SURROGATE_PAIR, at) || this.#match(QUOTED_PIECE, at);
      const escaped = piece.startsWith('\\') ? (JSON.parse(`"${piece}"`) as string) : undefined;
      if (piece === '' || LONE_SURROGATE.test(escaped ?? '')) throw this.errorAt(at, "expected one of JSON's escapes");
      value += escaped === undefined ? piece : latin1Of(spanOf(escaped));
      at += piece.length;
    }
    return { kind: 'key', value, start, end: at + 1 };
  }

  #match(pattern: RegExp, at: number): string {
    pattern.lastIndex = at;
    return pattern.exec(this.#source)?.[0] ?? '';
  }
}
