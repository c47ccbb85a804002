import { quoteKey } from '@setwise/protocol/internal';
import { startingWith } from '../keys/find-keys.js';
import { formatNumber, formatTime } from '../text/figures.js';
import { parentOf } from './prefixes.js';

interface Named {
  /** The key of a sorted set, or the glob of a group of sets. It names the column in the address. */
  readonly id: string;
  readonly label: string;
  /** The prefix that the column shares with the others of its table. It may be empty. */
  readonly table: string;
}

/** Sets that share a prefix, such as `plan:free` and `plan:pro`. */
export interface SetColumn extends Named {
  readonly kind: 'sets';
  readonly prefix: string;
  /** As far as the scan went. */
  readonly keyCount: number;
}

/** A sorted set. */
export interface ScoreColumn extends Named {
  readonly kind: 'integers' | 'numbers' | 'dates';
  /** The range that holds nearly all of the scores. */
  readonly low: number;
  readonly high: number;
}

export type Column = SetColumn | ScoreColumn;

export function setColumn(prefix: string, keyCount: number): SetColumn {
  const table = parentOf(prefix);
  const label = prefix.slice(table.length).replace(/:$/, '');
  return { kind: 'sets', id: startingWith(prefix), label: label || 'sets', table, prefix, keyCount };
}

/** An expression for the members that have a value in the column. */
export const filledIn = ({ kind, id }: Column): string => (kind === 'sets' ? `any(${quoteKey(id)})` : quoteKey(id));

/** Unix milliseconds from 1989 to 2103. */
const RECENT_TIMES = { fromMs: 6e11, toMs: 4.2e12 };
const DAY_MS = 86_400_000;

/** A sorted set does not record what its scores mean, so this judges by some of them. */
export function kindOf(scores: readonly number[]): ScoreColumn['kind'] {
  if (!scores.every(Number.isInteger)) return 'numbers';
  const isRecent = scores.every((score) => score >= RECENT_TIMES.fromMs && score <= RECENT_TIMES.toMs);
  const isDays = scores.every((score) => score % DAY_MS === 0 && Math.abs(score) <= RECENT_TIMES.toMs);
  return isRecent || (isDays && scores.some((score) => score !== 0)) ? 'dates' : 'integers';
}

/** A score as the server writes it, which may be `inf`. */
export const numberOf = (score: unknown): number => Number(String(score).replace('inf', 'Infinity'));

export const formatScore = (kind: ScoreColumn['kind'], score: number): string =>
  kind === 'dates' ? formatTime(score).replace('T', ' ') : formatNumber(score);
