import { CommandError, syntaxError } from '../../errors/command-error.js';
import { Glob } from '../../patterns/glob.js';
import type { Args } from '../../specs/args.js';

export const DEFAULT_SCAN_COUNT = 10;
/** A cursor within a value is a member's id, and is always below this. */
export const CURSOR_END = 2 ** 32;
const MAX_CURSOR_BYTES = 21;

export interface ScanOptions {
  glob?: Glob;
  count: number;
  /** In capitals. */
  type?: string;
  omitsValues?: boolean;
}

export function cursorAt(args: Args, index: number): number {
  const { start, end } = args.at(index);
  const text = end - start <= MAX_CURSOR_BYTES ? args.latin1(index) : '?';
  if (!/^([+-]?\d+)?$/.test(text) || Math.abs(Number(text)) > 2 ** 64) throw new CommandError('ERR invalid cursor');
  // Redis reads a negative cursor as a huge one, which is past the end.
  return Number(text) < 0 ? Infinity : Number(text);
}

export function scanCountAt(args: Args, index: number): number {
  const count = args.integer(index);
  if (count < 1) throw syntaxError();
  return count;
}

export function scanOptionsFrom(args: Args, first: number, ownOption?: 'TYPE' | 'NOVALUES'): ScanOptions {
  const options: ScanOptions = { count: DEFAULT_SCAN_COUNT };
  for (let i = first; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'NOVALUES') {
      if (ownOption !== option) throw new CommandError('ERR NOVALUES option can only be used in HSCAN');
      options.omitsValues = true;
      continue;
    }
    const value = args.required(++i);
    if (option === 'COUNT') options.count = scanCountAt(args, value);
    else if (option === 'MATCH') options.glob = new Glob(args.at(value));
    else if (option === ownOption) options.type = args.word(value);
    else throw syntaxError();
  }
  return options;
}
