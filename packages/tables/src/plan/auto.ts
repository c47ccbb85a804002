// What `auto` makes of a column, from its name and its profile.
import { excerpt, listed, TableError } from '../messages.js';
import type { Profile } from './profile.js';
import type { Survey } from './survey.js';

/** A column is one of numbers or dates if this share of it is. Its other cells then show up as bad rows. */
const USUAL_SHARE = 0.9;
/** From this many values on, a column in which most rows have their own is of no use as sets. */
const MANY_VALUES = 1000;
/** The reason that is given for skipping such a column. */
export const MOSTLY_UNIQUE = 'most rows have a value of their own';

const ID_NAME = /(^| )(id|uuid|guid|sku|key|nr|no|number|nummer)$/;
const EMAIL_NAME = /(^| )(e ?)?mail( address)?$/;
const CODE_NAME = /(^| )(id|sku|zip|plz|postcode|postal|code|phone|tel|mobile|isbn|ean|version)( |$)/;
const DATE_NAME = /(^date |(^| )(date|datum|at|on|timestamp|signup|created|updated|since|born|birthday|dob)$)/;
const LIST_NAME = /(^| )(tags|labels|categories|keywords|roles|groups|interests|skills|genres)$/;

/** Such as `user id` for `userId` and `USER_ID`. */
const wordsOf = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim()
    .toLowerCase();

export const areMostlyUnique = (values: number, rows: number): boolean => values >= MANY_VALUES && 2 * values > rows;

const isMostly = (count: number, { filled, blanks }: Profile): boolean =>
  count > 0 && count >= USUAL_SHARE * (filled - blanks);

const holdsDates = (profile: Profile): boolean => isMostly(profile.dates.readable - profile.figureDates, profile);

/** The column called `id`, else the first unique one with a name like that, else the first such, e-mail or unique one. */
export function chooseMemberColumn(names: readonly string[], { rows, profiles }: Survey): string {
  function isUnique(name: string): boolean {
    const profile = profiles.get(name);
    if (!profile) return false;
    return profile.distinct.count === profile.filled && profile.filled >= USUAL_SHARE * rows;
  }
  const isAmountOrDate = (profile: Profile): boolean =>
    holdsDates(profile) || (profile.hasFractions && isMostly(profile.numbers.readable, profile));
  // The table is empty, or all of its rows are bad, which is then the thing to report.
  if (names.length === 0) return '';
  const likeIds = names.filter((name) => ID_NAME.test(wordsOf(name)));
  const chosen =
    likeIds.find((name) => wordsOf(name) === 'id') ??
    likeIds.find(isUnique) ??
    likeIds.find((name) => name === names[0]) ??
    names.find((name) => EMAIL_NAME.test(wordsOf(name)) && isUnique(name)) ??
    names.find((name) => isUnique(name) && !isAmountOrDate(profiles.get(name)!));
  if (chosen !== undefined) return chosen;
  const problem = `none of ${listed(names)} has a value of its own in each row`;
  throw new TableError(`the table shows no id, since ${problem}: name one with --member-column`, 'memberColumn');
}

export type Choice =
  { kind: 'numbers' | 'dates' } | { kind: 'sets'; separator: string | undefined } | { kind: 'skipped'; reason: string };

export function chooseKind(name: string, profile: Profile): Choice {
  const words = wordsOf(name);
  if (2 * profile.unreadable > profile.filled) return { kind: 'skipped', reason: 'its cells are not plain values' };
  const isNamedDate = DATE_NAME.test(words) && isMostly(profile.dates.readable, profile);
  if (isNamedDate || holdsDates(profile)) return { kind: 'dates' };
  const isNamedList = LIST_NAME.test(words);
  const isAmount = profile.codes === 0 && !CODE_NAME.test(words) && !isNamedList;
  if (isAmount && isMostly(profile.numbers.readable, profile)) return { kind: 'numbers' };
  const separator = profile.separator(isNamedList);
  if (separator === undefined && areMostlyUnique(profile.distinct.count, profile.filled)) {
    return { kind: 'skipped', reason: MOSTLY_UNIQUE };
  }
  return { kind: 'sets', separator };
}

/** The advice for a column that became sets although most of it is numbers or dates. */
export function doubtSets(
  name: string,
  { numbers, dates, figureDates, filled, blanks, firstWord }: Profile,
): string | undefined {
  const isHalf = (count: number): boolean => 2 * count > filled - blanks;
  const kind = isHalf(dates.readable - figureDates) ? 'dates' : isHalf(numbers.readable) ? 'numbers' : undefined;
  if (kind === undefined || firstWord === undefined) return undefined;
  const cause = `the column ${excerpt(name)} becomes sets, as it has cells such as ${excerpt(firstWord)} among its ${kind}`;
  return `${cause}: to compare them, name it in --${kind}`;
}
