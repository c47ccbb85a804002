import { isUnreadable, type Cell, type Value } from '../formats/row.js';
import { hasShortYear, timeOf, type DateOrder } from '../values/dates.js';
import { bracketedItems } from '../values/lists.js';
import { hasNoValue, numberOf, type Decimal } from '../values/numbers.js';
import { remembering } from '../values/remembering.js';
import { DistinctCounter } from './distinct.js';

const MAX_DISTINCT = 65_536;
/** The cells of a column that are searched for the signs of a list. */
const MAX_LIST_CELLS = 10_000;
const MAX_LIST_CHARACTERS = 1000;
/** After this many cells that are neither numbers nor dates, in a column that is mostly such, no more are tried. */
const MAX_WORDS = 1000;
const SEPARATORS = ['|', ';', ','];
/** A figure that is a name rather than an amount: it has zeros or a plus in front, or more digits than a score holds. */
const CODE = /^(0\d+|\+\d[\d ]{6,}|\d{16,})$/;

/** What the cells of a column say about which of two conventions they follow. */
export class Evidence<Convention extends string> {
  readonly #conventions: readonly [Convention, Convention];
  readonly #read: (value: Value) => number[];
  /** For each convention, the cells that only it can read. */
  readonly #votes = [0, 0];
  /** The cells that either convention can read. */
  readable = 0;
  /** The first cell that both can read, with different results. */
  ambiguous: string | undefined;

  constructor(conventions: [Convention, Convention], read: (value: Value, convention: Convention) => number) {
    this.#conventions = conventions;
    this.#read = remembering((value) => conventions.map((convention) => read(value, convention)));
  }

  add(value: Value): boolean {
    const [first, second] = this.#read(value);
    if (Number.isNaN(first) && Number.isNaN(second)) return false;
    this.readable++;
    if (Number.isNaN(second)) this.#votes[0]++;
    else if (Number.isNaN(first)) this.#votes[1]++;
    else if (first !== second) this.ambiguous ??= String(value);
    return true;
  }

  /** The convention that most cells demand, if any does. */
  get shown(): Convention | undefined {
    const [first, second] = this.#votes;
    return first + second === 0 ? undefined : this.#conventions[first >= second ? 0 : 1];
  }
}

/** The values that one separator would make of a column's cells. */
class Pieces {
  readonly #first = new Set<string>();
  readonly #later = new Set<string>();
  dividedCells = 0;

  add(text: string, separator: string): void {
    const [first, ...later] = text.split(separator).map((piece) => piece.trim());
    this.#first.add(first);
    for (const piece of later) this.#later.add(piece);
    if (later.length > 0) this.dividedCells++;
  }

  /** In a list, a value can stand anywhere. In `Berlin, Mitte` and `Smith, Ann`, each part keeps to its side. */
  get areInterchangeable(): boolean {
    const shared = [...this.#later].filter((piece) => this.#first.has(piece));
    return shared.length > 0 && 2 * shared.length >= this.#later.size;
  }
}

/** What the cells of one column look like. */
export class Profile {
  readonly numbers = new Evidence<Decimal>(['.', ','], numberOf);
  readonly dates = new Evidence<DateOrder>(['dmy', 'mdy'], timeOf);
  readonly distinct = new DistinctCounter(MAX_DISTINCT);
  /** The cells that are not empty. */
  filled = 0;
  /** The cells that say that they have no value, such as `NA`. */
  blanks = 0;
  /** The cells that are lists in the file's own format, or in brackets. */
  lists = 0;
  bracketed = 0;
  unreadable = 0;
  codes = 0;
  /** The dates that are bare numbers. */
  figureDates = 0;
  hasFractions = false;
  shortYear: string | undefined;
  /** The first cell that is neither a number nor a date. */
  firstWord: string | undefined;
  #words = 0;
  readonly #pieces = SEPARATORS.map(() => new Pieces());

  add(cell: Cell): void {
    const value = typeof cell === 'string' ? cell.trim() : cell;
    if (value === '') return;
    this.filled++;
    if (isUnreadable(value)) this.unreadable++;
    else if (Array.isArray(value)) this.lists++;
    else this.#addValue(value);
  }

  /** The separator of a column that looks like a list. `isKnownList` takes the likeliest one, even on weak signs. */
  separator(isKnownList: boolean): string | undefined {
    // Where the format has lists of its own, a comma inside an item is part of it.
    if (this.lists > 0) return undefined;
    if (2 * this.bracketed > this.filled - this.blanks) return ',';
    const candidates = SEPARATORS.map((separator, index) => ({ separator, pieces: this.#pieces[index] }))
      .filter(({ pieces }) => pieces.dividedCells > 0)
      .sort((a, b) => b.pieces.dividedCells - a.pieces.dividedCells);
    const clear = candidates.find(({ pieces }) => pieces.areInterchangeable);
    return clear?.separator ?? (isKnownList ? (candidates[0]?.separator ?? ',') : undefined);
  }

  #addValue(value: Value): void {
    const text = String(value);
    this.distinct.add(text);
    if (hasNoValue(value)) return void this.blanks++;
    if (text.length <= MAX_LIST_CHARACTERS && this.filled <= MAX_LIST_CELLS) {
      this.#pieces.forEach((pieces, index) => pieces.add(text, SEPARATORS[index]));
    }
    if (bracketedItems(text)) this.bracketed++;
    if (this.#words > MAX_WORDS && 2 * this.#words > this.filled) return void this.#words++;

    const isNumber = this.numbers.add(value);
    // Once many numbers are no dates, the column is hardly one of dates that are written as numbers.
    const isDate = (!isNumber || this.numbers.readable - this.figureDates <= MAX_WORDS) && this.dates.add(value);
    if (isNumber && CODE.test(text)) this.codes++;
    if (isNumber && /[.,]/.test(text)) this.hasFractions = true;
    if (isNumber && isDate) this.figureDates++;
    if (isDate && !isNumber && hasShortYear(text)) this.shortYear ??= text;
    if (isNumber || isDate) return;
    this.firstWord ??= text;
    this.#words++;
  }
}
