import { tokensOf } from './tokens.js';

/** In parentheses, if an `&` after it would otherwise take only its last part. */
export function asFactor(expression: string): string {
  let depth = 0;
  for (const { kind, text } of tokensOf(expression)) {
    if (kind === '(') depth++;
    else if (kind === ')') depth--;
    else if (kind === 'operator' && text !== '&' && depth === 0) return `(${expression})`;
  }
  return expression;
}

/** Whether a well-formed expression takes a member that is in these keys and in no other. */
export function takes(expression: string, keys: readonly string[]): boolean {
  const tokens = tokensOf(expression);
  let at = 0;

  function atom(): boolean {
    const { kind, name } = tokens[at++];
    if (kind === 'key') return keys.includes(name);
    const inner = sum();
    at++;
    return inner;
  }

  function product(): boolean {
    let value = atom();
    while (tokens[at]?.text === '&') {
      at++;
      value = atom() && value;
    }
    return value;
  }

  function sum(): boolean {
    let value = product();
    while (tokens[at]?.kind === 'operator') {
      const { text } = tokens[at++];
      const right = product();
      value = text === '|' ? value || right : text === '-' ? value && !right : value !== right;
    }
    return value;
  }

  return sum();
}
