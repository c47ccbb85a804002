export interface Token {
  /** A `word` is a part of a comparison, or of `any(...)` or `atleast(...)`. */
  readonly kind: 'key' | 'word' | 'operator' | '(' | ')';
  /** As it was typed. */
  readonly text: string;
  /** For a key, its name without quotes and escapes. */
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

const TOKEN = /"(?:[^"\\]|\\.?)*"?|[^ \t\r\n&|^()"]+|[&|^()]/gs;
const RELATION = /^([<>]=?|!?=|in)$/;
const TIME = /(^|\.\.)(now|\d{4}-\d\d-\d\d)/;
const DURATION = /^\d+(\.\d+)?[smhdw]$/;

/** Cuts text where the engine does, but never fails: half-typed text has tokens too. The engine judges the syntax. */
export function tokensOf(expression: string): Token[] {
  const tokens = Array.from(expression.matchAll(TOKEN), ({ 0: text, index: start }): Token => ({
    kind: text === '(' || text === ')' ? text : /^[&|^-]$/.test(text) ? 'operator' : 'key',
    text,
    name: text.startsWith('"') ? unquoted(text) : text,
    start,
    end: start + text.length,
  }));
  const words = wordsAmong(tokens);
  return tokens.map((token, index) =>
    words.has(index) && !/^[()]$/.test(token.kind) ? { ...token, kind: 'word' } : token,
  );
}

/** The indexes of the tokens that belong to a comparison or a function. */
function wordsAmong(tokens: readonly Token[]): Set<number> {
  const words = new Set<number>();
  let depthInFunction = 0;
  tokens.forEach(({ kind, text }, index) => {
    if (depthInFunction > 0 || (/^(any|atleast)$/.test(text) && tokens[index + 1]?.kind === '(')) words.add(index);
    if (kind === '(' && words.has(index - 1) && tokens[index - 1].kind === 'key') depthInFunction++;
    else if (depthInFunction > 0) depthInFunction += kind === '(' ? 1 : kind === ')' ? -1 : 0;
    if (!RELATION.test(text) || tokens[index - 1]?.kind !== 'key') return;
    const last = endOfValue(tokens, index + 1);
    for (let at = index - 1; at <= last; at++) words.add(at);
  });
  return words;
}

/** The index of a value's last token. A time may have offsets, as in `now - 30d`, where the minus subtracts no set. */
function endOfValue(tokens: readonly Token[], start: number): number {
  const textAt = (index: number): string => tokens[index]?.name ?? '';
  let end = start;
  while (TIME.test(textAt(start)) && /^[+-]$/.test(textAt(end + 1)) && DURATION.test(textAt(end + 2))) end += 2;
  return end;
}

function unquoted(text: string): string {
  try {
    return JSON.parse(text) as string;
  } catch {
    return text.replace(/^"|"$/g, '');
  }
}

/** Each key once, in order of appearance. */
export function keysOf(expression: string): string[] {
  return [...new Set(tokensOf(expression).flatMap(({ kind, name }) => (kind === 'key' ? [name] : [])))];
}
