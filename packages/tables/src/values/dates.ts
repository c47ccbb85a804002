import { parseIsoTime } from '@setwise/protocol';
import type { Value } from '../formats/row.js';
import { narrowed } from './numbers.js';

export type DateOrder = 'dmy' | 'mdy';

const DAY_MS = 86_400_000;
/** Excel's number for 1970-01-01. */
const EPOCH_SERIAL = 25_569;
const MAX_CHARACTERS = 100;
/** As in Excel, the years 00 to 29 are in this century. */
const FIRST_SHORT_YEAR_OF_1900S = 30;

/** The months in English and German. A name may be cut short after three letters. */
const MONTHS = [
  'january januar jänner',
  'february februar',
  'march märz mrz',
  'april',
  'may mai',
  'june juni',
  'july juli',
  'august',
  'september',
  'october oktober',
  'november',
  'december dezember',
].map((names) => names.split(' '));

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const TIME =
  /(?:T|,? | at )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)? ?([+-]\d\d(?::?\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ -]?(\p{L}{3,})\.?,?[ -]?(\d{4}|\d\d)$/u;
const NAME_THEN_DAY = /^(\p{L}{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/u;

/** Excel counts days, and believes that 1900 had a February 29. */
export const timeOfSerial = (serial: number): number =>
  Math.round((serial - EPOCH_SERIAL + (serial < 60 ? 1 : 0)) * DAY_MS);

/** A time in ISO's form, as short as it can be. */
export function isoTextOf(timeMs: number): string | undefined {
  const date = new Date(timeMs);
  if (!(date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999)) return undefined;
  return date.toISOString().replace(/T00:00:00\.000Z|(\.000)?Z/, '');
}

/**
 * Reads a date or time as Unix milliseconds, in UTC unless it names an offset. `order` matters only where the year comes
 * last and the month is a number. It answers NaN if there is no such time.
 */
export function timeOf(value: Value, order: DateOrder): number {
  const text = narrowed(String(value));
  if (text.length > MAX_CHARACTERS) return NaN;
  if (/^\d+([.,]\d+)?$/.test(text)) return timeOfFigure(text.replace(',', '.'));
  const isoMs = /^\d{4}-/.test(text) ? parseIsoTime(text) : NaN;
  if (!Number.isNaN(isoMs)) return isoMs;

  const spaced = text.replace(/\s+/g, ' ').replace(WEEKDAY, '');
  const time = TIME.exec(spaced);
  const [year, month, day] = partsOf(spaced.slice(0, time?.index), order) ?? [];
  if (!year || !month || !day) return NaN;
  const century = year.length > 2 ? '' : Number(year) < FIRST_SHORT_YEAR_OF_1900S ? '20' : '19';
  const [, hour = '0', minute = '00', second = '00', fraction = '0', half, offset = 'Z'] = time ?? [];
  if (half && Number(hour) > 12) return NaN;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const two = (part: string | number): string => String(part).padStart(2, '0');
  const date = `${century}${year}-${two(month)}-${two(day)}`;
  return parseIsoTime(`${date}T${two(hours)}:${minute}:${second}.${fraction}${offset}`);
}

function partsOf(date: string, order: DateOrder): [year: string, month: string | number, day: string] | undefined {
  let match = YEAR_FIRST.exec(date);
  if (match) return [match[1], match[3], match[4]];
  match = YEAR_LAST.exec(date);
  if (match) return order === 'dmy' ? [match[4], match[3], match[1]] : [match[4], match[1], match[3]];
  match = DAY_THEN_NAME.exec(date);
  if (match) return [match[3], monthOf(match[2]), match[1]];
  match = NAME_THEN_DAY.exec(date);
  return match ? [match[3], monthOf(match[1]), match[2]] : undefined;
}

/** From 1 to 12, or 0 if there is no such month. */
const monthOf = (name: string): number =>
  MONTHS.findIndex((names) => names.some((full) => full.startsWith(name.toLowerCase()))) + 1;

/** The number of digits tells Excel's days (5), 20261223 (8), Unix seconds (9 or 10) and milliseconds (12 or 13) apart. */
function timeOfFigure(text: string): number {
  const digits = text.split('.')[0].length;
  if (digits === 5) return timeOfSerial(Number(text));
  if (digits === 8) return parseIsoTime(text.replace(/^(\d{4})(\d\d)/, '$1-$2-'));
  if (digits === 9 || digits === 10) return Math.round(1000 * Number(text));
  return digits === 12 || digits === 13 ? Math.round(Number(text)) : NaN;
}

export const hasShortYear = (text: string): boolean => /^\d\d?[-/. ]+[\p{L}\d]+[-/. ]+\d\d(?!\d)/u.test(text);
