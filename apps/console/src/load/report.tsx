import type { TableProgress, TableSummary } from '@setwise/tables';
import type { ReactNode } from 'react';
import { shown } from '../text/bytes.js';
import { counted, formatCount, plural } from '../text/figures.js';

const STEPS = { surveying: 'Looking at the columns', checking: 'Checking each row', sending: 'Sending' };
const MAX_MESSAGE_CHARACTERS = 2000;

/** The loader's messages are written for a terminal, in lower case and without a full stop. */
export function sentenceOf(message: string): string {
  return shown(message, MAX_MESSAGE_CHARACTERS).replace(/^[a-z](?=[a-z]* )/, (letter) => letter.toUpperCase());
}

export function Progress({ step, fraction, rows }: TableProgress): ReactNode {
  return (
    <label className="note">
      {STEPS[step]}: {counted(rows, 'row')}
      <progress value={fraction} />
    </label>
  );
}

export function Counts({ rows, members, sets, sortedSets }: TableSummary): ReactNode {
  const counts = { row: rows, member: members, set: sets, 'sorted set': sortedSets };
  return (
    <ul className="counts" aria-label="Counts">
      {Object.entries(counts).map(([noun, count]) => (
        <li key={noun}>
          <strong>{formatCount(count)}</strong> {plural(count, noun)}
        </li>
      ))}
    </ul>
  );
}

export function Notes({ notes }: TableSummary): ReactNode {
  if (notes.length === 0) return null;
  return (
    <ul className="note partial" aria-label="Notes">
      {notes.map((note) => (
        <li key={note}>{sentenceOf(note)}</li>
      ))}
    </ul>
  );
}

export function BadRows({ badRowCount, badRows }: TableSummary): ReactNode {
  if (badRowCount === 0) return null;
  return (
    <ul className="failure" aria-label="Bad rows">
      {badRows.map(({ place, problem }, i) => (
        <li key={i}>{sentenceOf(`${place}: ${problem}`)}</li>
      ))}
      {badRowCount > badRows.length && <li>and {formatCount(badRowCount - badRows.length)} more</li>}
    </ul>
  );
}
