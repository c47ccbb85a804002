import { syntaxError } from '../../errors/command-error.js';
import type { Args } from '../../specs/args.js';
import { TIME_OPTIONS, type TimeForm } from '../arguments/time.js';
import { COMPARISONS, type Comparison } from './comparing.js';

export const TIME_SYNTAX = 'EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds';

interface StringOptions {
  readonly words: ReadonlySet<string>;
  /** The value is read later, because Redis reports a wrong option before a wrong number. */
  readonly time: { readonly form: TimeForm; readonly index: number } | undefined;
  readonly condition: { readonly comparison: Comparison; readonly index: number } | undefined;
}

const NONE: StringOptions = { words: new Set(), time: undefined, condition: undefined };
const EXCLUSIVE = [['NX', 'XX'], [...COMPARISONS.keys()], [...TIME_OPTIONS.keys(), 'KEEPTTL', 'PERSIST']];

/** The options of SET, MSETEX and GETEX: the four that give a time, and the words in `allowed`. One may be repeated. */
export function parseStringOptions(args: Args, first: number, allowed: readonly string[]): StringOptions {
  if (first === args.count) return NONE;
  const words = new Set<string>();
  let time: StringOptions['time'];
  let condition: StringOptions['condition'];
  for (let i = first; i < args.count; i++) {
    const word = args.word(i);
    const form = TIME_OPTIONS.get(word);
    if (form) time = { form, index: args.required(++i) };
    else if (!allowed.includes(word)) throw syntaxError();
    const comparison = COMPARISONS.get(word);
    if (comparison) {
      // Redis lets NX or XX follow a comparison, but not come before one.
      if (words.has('NX') || words.has('XX')) throw syntaxError();
      condition = { comparison, index: args.required(++i) };
    }
    words.add(word);
  }
  if (EXCLUSIVE.some((group) => group.filter((word) => words.has(word)).length > 1)) throw syntaxError();
  return { words, time, condition };
}
