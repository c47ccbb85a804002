/** One place where an expression names a key, or a pattern of keys. */
export interface NameUse {
  /** The name without quotes and escapes. For a placeholder, it is the text that the placeholder stands for. */
  readonly name: string;
  /** A `column` is a key whose scores are compared, and a `pattern` is an argument of `any`. */
  readonly role: 'key' | 'column' | 'pattern';
  /** Indexes into the expression. */
  readonly start: number;
  readonly end: number;
}

const TOKEN = /[ \t\r\n]*("(?:[^"\\]|\\.?)*"?|[^ \t\r\n&|^()"]+|[&|^()])/sy;
/** Among the arguments of `any` and `atleast`, a comma ends a word. */
const TOKEN_IN_LIST = /[ \t\r\n]*("(?:[^"\\]|\\.?)*"?|[^ \t\r\n&|^()",]+|[&|^(),])/sy;
const RELATION = /^([<>]=?|!?=|in)$/;
const PLACEHOLDER = /^\$\d+$/;
const TIME = /(^|\.\.)(now|\d{4}-\d\d-\d\d)/;
const DURATION = /^\d+(\.\d+)?[smhdw]$/;
const NEEDS_QUOTES = /^(-|)$|\$\d|[\s&|^()",\p{C}]/u;

interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** The function among whose arguments the token stands. */
  readonly list?: 'any' | 'atleast';
}

/** A key as it is written in an expression. */
export const quoteKey = (key: string): string => (NEEDS_QUOTES.test(key) ? JSON.stringify(key) : key);

/**
 * The keys and patterns of an expression, in the order of its text. `placeholders` are what `$1`, `$2` stand for.
 * The engine judges the syntax: this never fails, and is exact for every expression that the engine accepts.
 */
export function namesIn(expression: string, placeholders: readonly string[] = []): NameUse[] {
  const tokens = tokensOf(expression);
  const rawAt = (index: number): string => tokens[index]?.text ?? '';
  const filled = (text: string): string =>
    PLACEHOLDER.test(text) ? (placeholders[Number(text.slice(1)) - 1] ?? text) : text;

  /** The index after a comparison's value, which may be a time with offsets, as in `now - 30d`. */
  function skipValue(index: number): number {
    const value = filled(
      unquoted(filled(rawAt(index)))
        .split('..')
        .at(-1)!,
    );
    let next = index + 1;
    while (TIME.test(value) && /^[+-]$/.test(rawAt(next)) && DURATION.test(filled(rawAt(next + 1)))) next += 2;
    return next;
  }

  const uses: NameUse[] = [];
  for (let index = 0; index < tokens.length;) {
    const { text, start, end, list } = tokens[index];
    const following = rawAt(index + 1);
    if (/^[&|^()-]$/.test(text) || (list && text === ',')) {
      index++;
    } else if (following === '(') {
      // The first argument of `atleast` is a number.
      index += text === 'atleast' ? 3 : 2;
    } else {
      const role = list === 'any' ? 'pattern' : RELATION.test(following) ? 'column' : 'key';
      uses.push({ name: text.startsWith('"') ? unquoted(text) : filled(text), role, start, end });
      index = role === 'column' ? skipValue(index + 2) : index + 1;
    }
  }
  return uses;
}

function tokensOf(expression: string): Token[] {
  const tokens: Token[] = [];
  // There is an entry for each open parenthesis.
  const lists: Token['list'][] = [];
  for (let end = 0; ;) {
    const list = lists.at(-1);
    const pattern = list ? TOKEN_IN_LIST : TOKEN;
    pattern.lastIndex = end;
    const text = pattern.exec(expression)?.[1];
    if (text === undefined) return tokens;
    end = pattern.lastIndex;
    const before = tokens.at(-1)?.text;
    if (text === '(') lists.push(before === 'any' || before === 'atleast' ? before : list && 'atleast');
    if (text === ')') lists.pop();
    tokens.push({ text, start: end - text.length, end, list });
  }
}

function unquoted(text: string): string {
  if (!text.startsWith('"')) return text;
  try {
    // The engine takes control characters as they are, which JSON does not.
    return JSON.parse(text.replace(/\p{Cc}/gu, (char) => JSON.stringify(char).slice(1, -1))) as string;
  } catch {
    return text.replace(/^"|"$/g, '');
  }
}
