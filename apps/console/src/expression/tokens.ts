export interface Token {
  readonly kind: 'key' | 'operator' | '(' | ')';
  /** As it was typed. */
  readonly text: string;
  /** For a key, its name without quotes and escapes. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

const TOKEN = /"(?:[^"\\]|\\.?)*"?|[^ \t\r\n&|^()"]+|[&|^()]/gs;
const NEEDS_QUOTES = /^(-|\$\d+|)$|[\s&|^()"\p{C}]/u;

/** Cuts text where the engine does, but never fails: half-typed text has tokens too. The engine judges the syntax. */
export function tokensOf(expression: string): Token[] {
  return Array.from(expression.matchAll(TOKEN), ({ 0: text, index: start }) => ({
    kind: text === '(' || text === ')' ? text : /^[&|^-]$/.test(text) ? 'operator' : 'key',
    text,
    name: text.startsWith('"') ? unquoted(text) : text,
    start,
    end: start + text.length,
  }));
}

function unquoted(text: string): string {
  try {
    return JSON.parse(text) as string;
  } catch {
    return text.replace(/^"|"$/g, '');
  }
}

/** The key as it is written in an expression. */
export const quoted = (key: string): string => (NEEDS_QUOTES.test(key) ? JSON.stringify(key) : key);

/** Each key once, in order of appearance. */
export function keysOf(expression: string): string[] {
  return [...new Set(tokensOf(expression).flatMap(({ kind, name }) => (kind === 'key' ? [name] : [])))];
}
