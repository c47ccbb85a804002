// Whether 1.234 is a thousand, and whether 01/02/2026 is in January. A column's own cells decide, then the other columns'.
import type { Value } from '../formats/row.js';
import { excerpt, TableError, type Notes } from '../messages.js';
import type { TableOptions } from '../options.js';
import { isoTextOf, timeOf } from '../values/dates.js';
import { numberOf } from '../values/numbers.js';
import { remembering } from '../values/remembering.js';
import type { Evidence, Profile } from './profile.js';

export interface ScoreReader {
  /** It answers NaN for a value that it cannot read. */
  read(value: Value): number;
  /** The convention in words, where it matters. */
  detail: string;
  /** What a cell should look like. */
  expected: string;
}

/** The convention of the columns that show one, if they all agree. */
function agreed<Convention extends string>(columns: Evidence<Convention>[]): Convention | undefined {
  const shown = new Set(columns.flatMap((evidence) => evidence.shown ?? []));
  return shown.size === 1 ? [...shown][0] : undefined;
}

export function numberReader(
  name: string,
  { numbers }: Profile,
  peers: Profile[],
  options: TableOptions,
  notes: Notes,
): ScoreReader {
  const { ambiguous } = numbers;
  const known = options.decimal ?? numbers.shown ?? (ambiguous && agreed(peers.map((peer) => peer.numbers)));
  if (!known && ambiguous) {
    const cell = `${excerpt(ambiguous)} in the column ${excerpt(name)}`;
    const [withPoint, withComma] = [numberOf(ambiguous, '.'), numberOf(ambiguous, ',')];
    if (ambiguous.includes(',')) {
      const advice = 'name the decimal mark with --decimal . or --decimal ,';
      throw new TableError(`${cell} may be ${withPoint} or ${withComma}: ${advice}`, 'decimal');
    }
    notes.add(`${cell} is read as ${withPoint}: if it is ${withComma}, add --decimal ,`);
  }
  const decimal = known || '.';
  return {
    read: (value) => numberOf(value, decimal),
    detail: decimal === ',' ? 'decimal comma' : '',
    expected: `a number such as -1234${decimal}5`,
  };
}

export function dateReader(
  name: string,
  { dates, figureDates, shortYear }: Profile,
  peers: Profile[],
  options: TableOptions,
  notes: Notes,
): ScoreReader {
  const { ambiguous } = dates;
  const cell = (text: string): string => `${excerpt(text)} in the column ${excerpt(name)}`;
  const known = options.dateOrder ?? dates.shown ?? (ambiguous && agreed(peers.map((peer) => peer.dates)));
  if (!known && ambiguous) {
    // Where dates are written with dots, the day comes first.
    if (!/^\d+\./.test(ambiguous)) {
      const advice = 'say which with --date-order dmy or --date-order mdy';
      throw new TableError(`${cell(ambiguous)} may have the day or the month first: ${advice}`, 'dateOrder');
    }
    notes.add(`${cell(ambiguous)} is read with the day first: if it is the month, add --date-order mdy`);
  }
  const order = known || 'dmy';
  const shortYearText = shortYear && isoTextOf(timeOf(shortYear, order));
  if (shortYearText)
    notes.add(`${cell(shortYear)} is read as ${shortYearText}: two digits are a year from 1930 to 2029`);
  const orderDetail = (dates.shown ?? ambiguous) && (order === 'dmy' ? 'day first' : 'month first');
  return {
    read: remembering((value) => timeOf(value, order)),
    detail: orderDetail || (figureDates > 0 ? 'written as numbers' : ''),
    expected: `a date such as 2026-12-23, ${order === 'dmy' ? '23.12.2026' : '12/23/2026'} or 2026-12-23T09:30:00Z`,
  };
}
