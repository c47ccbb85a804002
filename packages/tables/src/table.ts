import type { TableFile } from './input/file.js';
import { counted, TableError } from './messages.js';
import type { TableOptions } from './options.js';
import { CheckedTable } from './plan/checked-table.js';
import type { TableSummary } from './summary.js';
import type { TableServer } from './upload/server.js';
import { upload } from './upload/upload.js';

/** Reads the files as one table, and tells what a load would make of it. Bad rows are reported, and do not reject. */
export async function previewTable(files: readonly TableFile[], options: TableOptions): Promise<TableSummary> {
  return (await CheckedTable.read(files, options)).summary;
}

/** Loads the files as one table. A rejection means that nothing was loaded, unless its message says otherwise. */
export async function loadTable(
  files: readonly TableFile[],
  server: TableServer,
  options: TableOptions,
): Promise<TableSummary> {
  const table = await CheckedTable.read(files, options);
  const { rows, badRowCount, badRows } = table.tally;
  if (badRowCount > 0 && (!options.skipBadRows || rows === 0)) {
    const [{ place, problem }] = badRows;
    if (rows === 0) throw new TableError(`${place}: ${problem}`);
    const advice = `To load the table without its ${counted(badRowCount, 'bad row')}, add --skip-bad-rows`;
    throw new TableError(`${place}: ${problem}. ${advice}`, 'skipBadRows');
  }
  await upload(table, server);
  return table.summary;
}
