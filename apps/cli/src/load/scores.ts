import { parseIsoTime } from '@setwise/protocol';
import { LineError } from '../failure.js';
import { excerpt } from '../terminal/escape.js';

/** What programs write in a cell that has no value. */
const NO_VALUE = /^(|na|n\/a|nan|null|none|\\n)$/i;
const NUMBER = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?)$/i;

/** The two kinds of column that become sorted sets, by the flag that names them. */
const SCORE_KINDS = {
  numbers: {
    read: (text: string): number => (NUMBER.test(text) ? Number(text) : NaN),
    expected: 'a number such as -1234.5',
  },
  dates: { read: parseIsoTime, expected: 'a date such as 2026-11-01 or 2026-11-01T09:30:00Z' },
};

export type ScoreKind = keyof typeof SCORE_KINDS;

/** The score in a cell, or undefined if the cell has no value. A date's score is its Unix time in milliseconds. */
export function scoreOf(cell: string, kind: ScoreKind, column: string, line: number): number | undefined {
  const text = cell.trim();
  if (NO_VALUE.test(text)) return undefined;
  const score = SCORE_KINDS[kind].read(text);
  if (Number.isFinite(score)) return score;
  throw new LineError(line, `${excerpt(text)} in the column ${excerpt(column)} is not ${SCORE_KINDS[kind].expected}`);
}
