import { resolve } from 'node:path';

/** A value that a setting cannot take. The message says what it can, and never repeats a secret. */
export class SettingError extends Error {
  override readonly name = 'SettingError';
}

/** How one kind of value is read from words and written as words. Values are never changed in place. */
export interface ValueType<T> {
  /** As the help and the docs show it. */
  readonly syntax: string;
  /** The accepted values in words, where `syntax` leaves them open. It completes a message about a bad value. */
  readonly accepts?: string;
  /** Takes any number of words. Given one, as by CONFIG SET, it gets that one split at blanks. */
  readonly isList?: boolean;
  /**
   * @param isRepeat An earlier line or flag of this start gave the same setting, for one whose lines add up.
   * @throws SettingError
   */
  parse(words: readonly string[], current: T, isRepeat: boolean): T;
  format(value: T): readonly string[];
  /** The words of each line in a config file, if that is not one line of `format`. */
  lines?(value: T): readonly (readonly string[])[];
  /** The words of a line that cancels earlier lines, for a type whose own lines may not. */
  readonly reset?: readonly string[];
}

/** A type of exactly one word. */
export function word<T>(
  syntax: string,
  parse: (text: string) => T,
  format: (value: T) => string = String,
): ValueType<T> {
  return {
    syntax,
    parse(words) {
      if (words.length !== 1) throw new SettingError('wrong number of arguments');
      return parse(words[0]);
    },
    format: (value) => [format(value)],
  };
}

/** A type of any number of words, each of the given type. */
export function listOf<T>(item: ValueType<T>): ValueType<readonly T[]> {
  return {
    syntax: `${item.syntax} ...`,
    isList: true,
    parse: (words, current) => words.map((text) => item.parse([text], current[0], false)),
    format: (values) => values.flatMap((value) => item.format(value)),
  };
}

function inRange(value: number, min: number, max: number): number {
  if (value < min || value > max) throw new SettingError(`argument must be between ${min} and ${max} inclusive`);
  return value;
}

export function parseInteger(text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (!/^-?\d+$/.test(text)) throw new SettingError("argument couldn't be parsed into an integer");
  return inRange(Number(text), min, max);
}

/** Redis's units: `k`, `m` and `g` are powers of 1,000, and `kb`, `mb` and `gb` of 1,024. */
export function parseBytes(text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const [, digits, prefix, binary] = /^(\d+)([kmg]?)(b?)$/.exec(text.toLowerCase()) ?? [];
  if (digits === undefined) throw new SettingError('argument must be a memory value');
  return inRange(Number(digits) * (binary ? 1024 : 1000) ** ['', 'k', 'm', 'g'].indexOf(prefix), min, max);
}

export const integer = (min = 0, max = Number.MAX_SAFE_INTEGER): ValueType<number> => ({
  ...word('n', (text) => parseInteger(text, min, max)),
  accepts: `a whole number from ${min} ${max < 2 ** 31 - 1 ? `to ${max}` : 'up'}`,
});

export const bytes = (min?: number, max?: number): ValueType<number> => ({
  ...word('size', (text) => parseBytes(text, min, max)),
  accepts: 'a whole number of bytes, kb, mb or gb, such as 512mb',
});

export const seconds = (min = 0): ValueType<number> => ({ ...integer(min, 2 ** 31 - 1), syntax: 'seconds' });

export const port: ValueType<number> = { ...integer(0, 65_535), syntax: 'port' };

export const text = (syntax = 'text'): ValueType<string> => word(syntax, (value) => value);

/** Made absolute, so that CONFIG REWRITE writes a file that means the same from any folder. Empty stays empty. */
export const path: ValueType<string> = word('path', (value) => value && resolve(value));

export const yesNo: ValueType<boolean> = word(
  'yes|no',
  (value) => {
    if (!/^(yes|no)$/i.test(value)) throw new SettingError("argument must be 'yes' or 'no'");
    return value.toLowerCase() === 'yes';
  },
  (value) => (value ? 'yes' : 'no'),
);

export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return word(choices.join('|'), (value) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (choice === undefined) throw new SettingError(`argument(s) must be one of the following: ${choices.join(', ')}`);
    return choice;
  });
}
