export type { TableFile } from './input/file.js';
export { TableError } from './messages.js';
export type { TableOptions, TableProgress } from './options.js';
export type { BadRow, ColumnSummary, TableSummary } from './summary.js';
export { loadTable, previewTable } from './table.js';
export type { TableServer } from './upload/server.js';
