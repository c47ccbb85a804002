import { quoteKey } from '@setwise/protocol/internal';
import type { ColumnSummary, TableSummary } from '@setwise/tables';
import { MOSTLY_UNIQUE } from '@setwise/tables/internal';
import { harmless } from '../terminal/escape.js';
import { counted, grouped } from '../terminal/output.js';

const SHOWN_KEYS = 3;
const MAX_NAME_LENGTH = 40;

const short = (text: string): string =>
  harmless(text.length > MAX_NAME_LENGTH ? `${text.slice(0, MAX_NAME_LENGTH - 3)}...` : text);

/** Keys are shown as an expression needs them, so that they can be copied into one. */
const keysOf = ({ sampleKeys }: ColumnSummary): string[] => sampleKeys.map(quoteKey);

/** Such as `16 rows with 16 members into 12 sets and 2 sorted sets`. */
export function totalsOf({ rows, members, sets, sortedSets }: TableSummary): string {
  const keys = [
    (sets > 0 || sortedSets === 0) && counted(sets, 'set'),
    sortedSets > 0 && counted(sortedSets, 'sorted set'),
  ];
  return `${counted(rows, 'row')} with ${counted(members, 'member')} into ${keys.filter(Boolean).join(' and ')}`;
}

function outcomeOf({ kind, keyCount, filledRows, detail }: ColumnSummary): string {
  const outcomes = {
    members: 'the members',
    sets: counted(keyCount, 'set'),
    numbers: counted(filledRows, 'number'),
    dates: counted(filledRows, 'date'),
    skipped: 'skipped',
  };
  const remedy = kind === 'skipped' && detail === MOSTLY_UNIQUE ? '; --columns loads it' : '';
  return harmless(detail ? `${outcomes[kind]} (${detail}${remedy})` : outcomes[kind]);
}

/** A line for each column: its name, what it becomes, and its first keys or members. */
export function columnLines({ columns, sampleRows, rows }: TableSummary): string {
  const lines = columns.map((column, index) => {
    const isMembers = column.kind === 'members';
    const samples = (isMembers ? sampleRows.map((row) => row[index]) : keysOf(column)).slice(0, SHOWN_KEYS);
    const more = (isMembers ? rows : column.keyCount) > samples.length ? ['...'] : [];
    return [short(column.name), outcomeOf(column), [...samples.map(short), ...more].join('  ')];
  });
  const widthOf = (cell: number): number =>
    lines.reduce((width, line) => (line[2] || cell === 0 ? Math.max(width, line[cell].length) : width), 0);
  const [nameWidth, outcomeWidth] = [widthOf(0), widthOf(1)];
  const aligned = lines.map(
    ([name, outcome, keys]) => `  ${name.padEnd(nameWidth)}  ${outcome.padEnd(outcomeWidth)}  ${keys}`,
  );
  return aligned.map((line) => `${line.trimEnd()}\n`).join('');
}

/** The bad rows, under a line that says what happens to them. */
export function badRowLines({ badRowCount, badRows }: TableSummary, verb: string): string[] {
  if (badRowCount === 0) return [];
  const more = badRowCount > badRows.length ? [`  and ${grouped(badRowCount - badRows.length)} more`] : [];
  const shown = badRows.map(({ place, problem }) => `  ${place}: ${problem}`);
  return [`${verb} ${counted(badRowCount, 'bad row')}:`, ...shown, ...more];
}
