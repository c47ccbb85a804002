import { parseIsoTime } from '../bytes/iso-time.js';
import { quoteKey } from './names.js';
import { nearestKey } from './nearest-key.js';

export interface MissingKeyAdvice {
  /** One or two whole sentences, which name the replacement if there is one. */
  readonly advice: string;
  /** Text that can take the key's place in the expression. */
  readonly replacement?: string;
}

/** A guess at what a key was meant to be. */
type Guess = (key: string, candidates: ReadonlySet<string>) => MissingKeyAdvice | undefined;

/** A longer name is not a slip of the hand. */
const MAX_KEY_LENGTH = 1024;
const NUMBER_OR_NOW = /^([+-]?(\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?|now([+-]\d+[smhdw])?)$/;
const RELATIONS: Readonly<Record<string, string>> = { '==': '=', '<>': '!=', '=>': '>=', '=<': '<=' };

const isValue = (text: string): boolean => NUMBER_OR_NOW.test(text) || !Number.isNaN(parseIsoTime(text));

/** A part of the key may have a typo as well. */
const corrected = (key: string, candidates: ReadonlySet<string>): string =>
  quoteKey(nearestKey(key, candidates) ?? key);

const suggest = (replacement: string, reason?: string): MissingKeyAdvice => ({
  advice: `Did you mean ${replacement}?${reason ? ` ${reason}` : ''}`,
  replacement,
});

const subtract = (key: string): MissingKeyAdvice => ({
  advice: `To leave its members out, subtract it from another set, with spaces around the minus: ... - ${key}`,
});

/** Such as `!tags:vip`. */
const negation: Guess = (key, candidates) => {
  const [, name] = /^(?:[!~-]|not:)(.+)$/is.exec(key) ?? [];
  return name ? subtract(corrected(name, candidates)) : undefined;
};

/** Such as `age>=25` and `plan=pro`. */
const comparison: Guess = (key, candidates) => {
  const [, column, typed, value] = /^([^<>=!]+?):?(==|<>|=>|=<|!=|[<>]=?|=)(.+)$/s.exec(key) ?? [];
  if (!column) return undefined;
  const relation = RELATIONS[typed] ?? typed;
  const set = `${column}:${value}`;
  if (isValue(value) && !(relation.endsWith('=') && candidates.has(set) && !candidates.has(column))) {
    return suggest(`${corrected(column, candidates)} ${relation} ${value}`, 'A comparison needs its spaces.');
  }
  const meant = nearestKey(set, candidates);
  if (meant === undefined) return undefined;
  return relation === '=' ? suggest(quoteKey(meant)) : relation === '!=' ? subtract(quoteKey(meant)) : undefined;
};

/** Such as `age:25..40`, and `age:25-40` where `age` exists. */
const range: Guess = (key, candidates) => {
  const [, column, from, dots, to] = /^(.+?)[:=]([^:=].*?)(\.\.|(?<=^[^-]*)-(?=[^-]*$))(.+)$/s.exec(key) ?? [];
  if (!column || !isValue(from) || !isValue(to) || (dots === '-' && !candidates.has(column))) return undefined;
  return suggest(`${corrected(column, candidates)} in ${from}..${to}`);
};

/** Such as `age:30` where `age` exists. */
const equality: Guess = (key, candidates) => {
  const [, column, value] = /^([^:]+):(.+)$/s.exec(key) ?? [];
  return candidates.has(column) && isValue(value) ? suggest(`${quoteKey(column)} = ${value}`) : undefined;
};

/** Such as `day:*`. */
const pattern: Guess = (key) =>
  /[*?]|\[.+\]/s.test(key) ? suggest(`any(${quoteKey(key)})`, 'Only any(...) takes a pattern.') : undefined;

/** Such as `a,b` and `country:DE,AT`, where each of them exists. */
const union: Guess = (key, candidates) => {
  const [first, ...rest] = key.split(/[,+]/);
  const prefix = first.slice(0, first.lastIndexOf(':') + 1);
  const keys = [first, ...rest.map((name) => (candidates.has(prefix + name) ? prefix + name : name))];
  if (rest.length === 0 || !keys.every((name) => candidates.has(name))) return undefined;
  return suggest(`(${keys.map(quoteKey).join(' | ')})`);
};

/** Such as `a-b`, where both exist. */
const difference: Guess = (key, candidates) => {
  for (const { index } of key.matchAll(/-/g)) {
    const keys = [key.slice(0, index), key.slice(index + 1)];
    if (!keys.every((name) => candidates.has(name))) continue;
    return suggest(`(${keys.map(quoteKey).join(' - ')})`, 'A minus needs its spaces.');
  }
  return undefined;
};

/** Such as `age` where the column was loaded as the sets `age:25`, `age:26` and so on. */
const columnOfSets: Guess = (key, candidates) => {
  const [first] = [...candidates].filter((name) => name.startsWith(`${key}:`)).sort();
  if (first === undefined) return undefined;
  const choices = 'Name one of them or, to compare the values, load the column as numbers or dates.';
  return { advice: `Each of its values is a set, such as ${quoteKey(first)}. ${choices}` };
};

/** Such as `tag:vip` for `tags:vip`. */
const typo: Guess = (key, candidates) => {
  const meant = nearestKey(key, candidates);
  return meant === undefined ? undefined : suggest(quoteKey(meant));
};

/** The likeliest come first. */
const GUESSES = [negation, range, comparison, pattern, union, difference, columnOfSets, typo, equality];

/**
 * Guesses what was meant by a key that does not exist: another syntax, or one of the `candidates`, which are keys that
 * do exist. It answers undefined if it has no guess.
 */
export function explainMissingKey(key: string, candidates: Iterable<string>): MissingKeyAdvice | undefined {
  if (key.length > MAX_KEY_LENGTH) return undefined;
  const existing = new Set(candidates);
  for (const guess of GUESSES) {
    const advice = guess(key, existing);
    if (advice) return advice;
  }
  return undefined;
}
