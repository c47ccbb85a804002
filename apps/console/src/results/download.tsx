import { useState, type ReactNode } from 'react';
import { isOutage } from '../backend/backend.js';
import type { Column } from '../catalog/columns.js';
import { useAction } from '../live/use-action.js';
import { useAbortOnLeave } from '../live/use-abort-on-leave.js';
import { Dialog } from '../shell/dialog.js';
import { Failure } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { counted, formatCount } from '../text/figures.js';
import { MAX_CSV_ROWS, writeCsv } from './csv.js';
import type { Order } from './runs.js';

/** How long the browser has to start saving the file. */
const FILE_KEPT_MS = 60_000;

function saveFile(name: string, parts: string[]): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob(parts, { type: 'text/csv' }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), FILE_KEPT_MS);
}

interface Props {
  readonly expression: string;
  readonly count: number;
  readonly columns: readonly Column[];
  readonly order: Order;
  onClose(): void;
}

export function Download({ expression, count, columns, order, onClose }: Props): ReactNode {
  const [rowCount, setRowCount] = useState(0);
  const { run, error, isRunning } = useAction();
  const signal = useAbortOnLeave();
  const isTooLarge = count > MAX_CSV_ROWS;

  function onProgress(rows: number): void {
    signal.throwIfAborted();
    setRowCount(rows);
  }

  async function download(): Promise<void> {
    const isSaved = await run(async (backend) =>
      saveFile('segment.csv', await writeCsv(backend, expression, columns, order, onProgress)),
    );
    if (isSaved) onClose();
  }

  return (
    <Dialog title="Download as CSV" onClose={onClose}>
      <p>
        The file has {counted(count, 'row')} in the order of the table, with the{' '}
        {columns.length > 0 ? 'columns' : 'column'} {['member', ...columns.map(({ label }) => shown(label))].join(', ')}
        .
      </p>
      <p className="note">Text that a spreadsheet would run as a formula gets an apostrophe before it.</p>
      {isRunning && <progress value={rowCount} max={count} aria-label="Downloading" />}
      {isTooLarge && (
        <Failure message={`A download has at most ${formatCount(MAX_CSV_ROWS)} rows. Use setwise query for more.`} />
      )}
      <Failure message={error && isOutage(error) ? 'The connection broke, so no file was saved. Try again.' : error} />
      <footer className="actions">
        <button onClick={onClose}>Cancel</button>
        <button className="primary" disabled={isRunning || isTooLarge} onClick={download}>
          Download CSV
        </button>
      </footer>
    </Dialog>
  );
}
