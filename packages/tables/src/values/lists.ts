/** One item and the comma after it: in double quotes, in single quotes, or bare. */
const ITEM = /\s*(?:"((?:[^"\\]|\\.)*)"\s*|'((?:[^'\\]|\\.)*)'\s*|(?!\s)([^,"{}[\]]*))(,|$)/y;
const MAX_CHARACTERS = 1_000_000;

/**
 * The items of a cell that a program wrote as a list: `["a","b"]` in JSON, `['a', 'b']` in Python, `{a,b}` in
 * PostgreSQL or `[a, b]` in DuckDB. It answers undefined for any other text.
 */
export function bracketedItems(text: string): string[] | undefined {
  const ends = text[0] + text.at(-1);
  if ((ends !== '[]' && ends !== '{}') || text.length > MAX_CHARACTERS) return undefined;
  const inner = text.slice(1, -1);
  const items: string[] = [];
  ITEM.lastIndex = 0;
  for (let match = ITEM.exec(inner); match; match = ITEM.exec(inner)) {
    const [, doubleQuoted, singleQuoted, bare, comma] = match;
    if (bare === undefined) items.push(unescaped(doubleQuoted ?? singleQuoted));
    // This is a dictionary of Python's.
    else if (/^'.*':/.test(bare)) return undefined;
    else if (!/^(null|NULL|None)\s*$/.test(bare)) items.push(bare);
    if (!comma) return items;
  }
  return undefined;
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

const unescaped = (text: string): string =>
  text.replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, hex, char) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[char] ?? char),
  );

/**
 * The values in a cell of a list column. Brackets make a list where commas divide the column, or where the items are in
 * quotes. Under any other separator, `[draft]` is a value.
 */
export function itemsOf(text: string, separator: string): string[] {
  const mayBeBracketed = separator.trim() === ',' || /^[[{]\s*["'\]}]/.test(text);
  return (mayBeBracketed ? bracketedItems(text) : undefined) ?? text.split(separator);
}
