import { quoteKey } from '@setwise/protocol/internal';
import { pairsOf, type Backend, type Bytes, type Reply } from '../backend/backend.js';
import { filledIn, type Column, type SetColumn } from '../catalog/columns.js';
import { asFactor } from '../expression/algebra.js';
import { byName } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';

/** A sorted page reads the whole result, while a scanned one costs a page. */
export const MAX_SORTED_MEMBERS = 10_000;
/** Each value of a column of sets is read with a command of its own. */
const MAX_SORTED_VALUES = 500;

/** Where a run goes on: a number is a cursor or an offset, and in sorted order it is the last member. */
type Start = Bytes | number;

/** A stretch of a listing that one kind of command reads. A listing is a series of runs with no member in common. */
export type Run = (backend: Backend, limit: number, start?: Start) => Promise<{ members: Bytes[]; next?: Start }>;

export interface Place {
  readonly run: number;
  readonly start?: Start;
}

export interface Page {
  readonly members: readonly Bytes[];
  readonly next?: Place;
}

export interface Order {
  readonly column?: Column;
  readonly isDescending?: boolean;
  /** Whether members that the column does not order come in the order of their bytes. */
  readonly isSorted: boolean;
}

const isInteger = (member: Bytes): boolean => typeof member === 'string' && /^(0|[1-9]\d{0,8})$/.test(member);

/**
 * The members of an expression. `keys` fill its placeholders, which is how a key that is not text is named.
 * A scan lists integer ids by their value, which reads better than the order of their bytes, so they are never sorted.
 */
export function plainRun(expression: string, isSorted: boolean, keys: readonly Bytes[] = []): Run {
  return async (backend, limit, start) => {
    if (start === undefined || typeof start === 'number') {
      const options = ['COUNT', limit, 'KEYS', ...keys];
      const [cursor, members] = await backend.call<[string, Bytes[]]>('SQ.SCAN', expression, start ?? 0, ...options);
      const keepsScanning = !isSorted || start !== undefined || members.every(isInteger);
      if (keepsScanning) return { members, next: cursor === '0' ? undefined : Number(cursor) };
    }
    const options = [...(start === undefined ? [] : ['AFTER', start]), 'LIMIT', limit + 1, 'KEYS', ...keys];
    const members = await backend.call<Bytes[]>('SQ.MEMBERS', expression, 'SORTED', ...options);
    return { members: members.slice(0, limit), next: members.length > limit ? members[limit - 1] : undefined };
  };
}

export function rankedRun(expression: string, by: Bytes, isDescending?: boolean, keys: readonly Bytes[] = []): Run {
  return async (backend, limit, offset = 0) => {
    const options = [...(isDescending ? ['DESC'] : []), 'OFFSET', offset, 'LIMIT', limit + 1, 'KEYS', ...keys];
    const members = await backend.call<Bytes[]>('SQ.MEMBERS', expression, 'BY', by, ...options);
    return { members: members.slice(0, limit), next: members.length > limit ? Number(offset) + limit : undefined };
  };
}

/** The column's sets that share a member with the result, by name. It throws if there are more than `limit`. */
export async function setsIn(
  backend: Backend,
  expression: string,
  column: SetColumn,
  limit: number,
): Promise<string[]> {
  const facets = pairsOf<Bytes, number>(
    await backend.call<Reply[]>('SQ.FACETS', expression, column.id, 'LIMIT', limit + 1),
  );
  if (facets.length > limit) {
    throw new Error(
      `The column ${column.label} has more than ${formatCount(limit)} values here. Narrow the query first.`,
    );
  }
  return facets.flatMap(([key]) => (typeof key === 'string' ? [key] : [])).sort(byName);
}

/** Members without a value in the column come last. One that is in several of its sets stands under the first. */
export async function runsOf(backend: Backend, expression: string, order: Order): Promise<Run[]> {
  const { column, isDescending, isSorted } = order;
  if (!column) return [plainRun(expression, isSorted)];
  const unfilled = plainRun(`${expression} - ${filledIn(column)}`, isSorted);
  if (column.kind !== 'sets') return [rankedRun(expression, column.id, isDescending), unfilled];

  const keys = (await setsIn(backend, expression, column, MAX_SORTED_VALUES)).map(quoteKey);
  if (isDescending) keys.reverse();
  const factor = asFactor(expression);
  return [
    ...keys.map((key, i) => plainRun([`${factor} & ${key}`, ...keys.slice(0, i)].join(' - '), isSorted)),
    unfilled,
  ];
}

export async function readPage(backend: Backend, runs: readonly Run[], size: number, place?: Place): Promise<Page> {
  let members: Bytes[] = [];
  let { run, start } = place ?? { run: 0 };
  while (run < runs.length && members.length < size) {
    const read = await runs[run](backend, size - members.length, start);
    members = members.concat(read.members);
    start = read.next;
    if (start === undefined) run++;
  }
  // A page that ends with its run has a next one only if a later run has a member.
  while (start === undefined && run < runs.length && (await runs[run](backend, 1)).members.length === 0) run++;
  return { members, next: run < runs.length ? { run, start } : undefined };
}
