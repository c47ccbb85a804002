import { latin1Of, textOf, type Request, type Span } from '@setwise/protocol';
import { CommandError, notAnInteger, syntaxError } from '../errors/command-error.js';
import { parseInt64 } from '../values/string/integers.js';

/** Longer than any option or subcommand, so cutting there cannot make a false match. */
const MAX_WORD_BYTES = 64;
const ZERO = 48;
/** A double holds every integer of this many digits. */
const MAX_EXACT_DIGITS = 15;

/** Knows more of one request's arguments than their bytes. */
export interface LookAhead {
  readonly request: Request | undefined;
  argumentAt(request: Request, index: number): Span;
}

/** The arguments of the running command, the name first. They are borrowed from the connection's buffer. */
export class Args {
  readonly #lookAhead: LookAhead | undefined;

  constructor(
    public request: Request,
    lookAhead?: LookAhead,
  ) {
    this.#lookAhead = lookAhead;
  }

  /** Whether `at` gives keys and members that have been looked up already. */
  get areLookedUp(): boolean {
    return this.#lookAhead?.request === this.request;
  }

  get count(): number {
    return this.request.count;
  }

  at(index: number): Span {
    return this.areLookedUp ? this.#lookAhead!.argumentAt(this.request, index) : this.request.at(index);
  }

  from(first: number): Span[] {
    const spans: Span[] = [];
    for (let index = first; index < this.count; index++) spans.push(this.at(index));
    return spans;
  }

  /** The index itself, or a syntax error if an option's value is missing there. */
  required(index: number): number {
    if (index >= this.count) throw syntaxError();
    return index;
  }

  /** In capitals, to compare with the name of an option. */
  word(index: number): string {
    const { bytes, start, end } = this.at(index);
    return latin1Of({ bytes, start, end: Math.min(end, start + MAX_WORD_BYTES) }).toUpperCase();
  }

  /** As UTF-8. */
  text(index: number): string {
    return textOf(this.at(index));
  }

  /** One character per byte. */
  latin1(index: number): string {
    return latin1Of(this.at(index));
  }

  int64(index: number): bigint {
    const value = parseInt64(this.at(index));
    if (value === undefined) throw notAnInteger();
    return value;
  }

  /** Any 64-bit integer; past 2^53 it is rounded. */
  integer(index: number): number {
    return this.#smallInteger(index) ?? Number(this.int64(index));
  }

  /** An integer of at least `min`. Anything else, integer or not, gets the one error line. */
  integerFrom(index: number, min: number, error: string): number {
    const value = this.#smallInteger(index) ?? Number(parseInt64(this.at(index)));
    if (!(value >= min)) throw new CommandError(error);
    return value;
  }

  /** Most integers are short and not negative, and need no BigInt. Undefined for any other argument. */
  #smallInteger(index: number): number | undefined {
    const { bytes, start, end } = this.at(index);
    const length = end - start;
    if (length === 0 || length > MAX_EXACT_DIGITS || (length > 1 && bytes[start] === ZERO)) return undefined;
    let value = 0;
    for (let at = start; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) return undefined;
      value = 10 * value + digit;
    }
    return value;
  }
}
