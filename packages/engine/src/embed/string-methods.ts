import { flatten, type OneOrMany } from '@setwise/protocol/internal';
import { pairWords, TEXT, type Input } from './codec.js';
import { ifGiven, KeyMethods, optionWords, type Expiry, type SetOptions, type StringCondition } from './key-methods.js';

/** Both ends are included, and a negative one counts from the end of the string. */
interface BitRange {
  readonly start: number;
  readonly end: number;
  /** What the ends count. The default is bytes. */
  readonly unit?: 'BYTE' | 'BIT';
}

interface IncrementOptions extends Omit<Expiry, 'keepttl'> {
  readonly byint?: number | bigint;
  readonly lbound?: number | bigint;
  readonly ubound?: number | bigint;
  /** Stops at a bound. Without it, a step past a bound changes nothing. */
  readonly saturate?: boolean;
  readonly persist?: boolean;
  /** Sets the deadline only if the key has none. */
  readonly enx?: boolean;
}

const rangeWords = (range?: BitRange): Input[] => (range ? [range.start, range.end, ...ifGiven(range.unit)] : []);

/** Redis's commands on parts of strings, on their bits, and with conditions. */
export class StringMethods<Output> extends KeyMethods<Output> {
  /** False if `nx` or `xx` stopped it. */
  msetex(
    pairs: Iterable<readonly [key: Input, value: Input]>,
    options?: Expiry & Pick<SetOptions, 'nx' | 'xx'>,
  ): boolean {
    const words = pairWords(pairs);
    return this.ask(['MSETEX', words.length / 2, ...words, ...optionWords(options)]);
  }

  delex(key: Input, condition?: StringCondition): boolean {
    return this.ask(['DELEX', key, ...optionWords(condition)]);
  }

  /** The hash that `ifdeq` and `ifdne` compare with. */
  digest(key: Input): string | null {
    return this.#text(['DIGEST', key]);
  }

  getrange(key: Input, start: number, end: number): Output {
    return this.run(['GETRANGE', key, start, end]);
  }

  setrange(key: Input, offset: number, value: Input): number {
    return this.run(['SETRANGE', key, offset, value]);
  }

  incrbyfloat(key: Input, amount: number | string): number {
    return Number(this.#text(['INCRBYFLOAT', key, amount]));
  }

  /** Returns the integer, and how much was added to it. */
  increx(key: Input, options?: IncrementOptions): [value: number | bigint, added: number | bigint] {
    return this.run(['INCREX', key, ...optionWords(options)]);
  }

  lcs(key: Input, otherKey: Input): Output {
    return this.run(['LCS', key, otherKey]);
  }

  getbit(key: Input, offset: number): 0 | 1 {
    return this.run(['GETBIT', key, offset]);
  }

  /** Returns what the bit was. */
  setbit(key: Input, offset: number, bit: 0 | 1): 0 | 1 {
    return this.run(['SETBIT', key, offset, bit]);
  }

  bitcount(key: Input, range?: BitRange): number {
    return this.run(['BITCOUNT', key, ...rangeWords(range)]);
  }

  /** -1 if there is no such bit. */
  bitpos(key: Input, bit: 0 | 1, range?: BitRange): number {
    return this.run(['BITPOS', key, bit, ...rangeWords(range)]);
  }

  bitop(
    operator: 'AND' | 'OR' | 'XOR' | 'NOT' | 'DIFF' | 'DIFF1' | 'ANDOR' | 'ONE',
    destination: Input,
    ...keys: OneOrMany<Input>[]
  ): number {
    return this.run(['BITOP', operator, destination, ...flatten(keys)]);
  }

  /** The operations are the command's own words: `'INCRBY', 'u8', 0, 1`. */
  bitfield(key: Input, ...operations: Input[]): (number | bigint | null)[] {
    return this.run(['BITFIELD', key, ...operations]);
  }

  #text(args: readonly Input[]): string | null {
    return this.connection.call(args, TEXT) as string | null;
  }
}
