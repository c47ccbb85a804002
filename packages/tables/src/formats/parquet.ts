import { parquetMetadataAsync, parquetScan, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { TableFile } from '../input/file.js';
import { messageOf, TableError } from '../messages.js';
import { ObjectRows } from './objects.js';
import { takeOverTypes } from './parquet-types.js';
import type { Reading, Row, Rows } from './row.js';

/** A column of a row group is fetched whole. Writers make groups of about a million rows at most. */
const MAX_GROUP_VALUES = 100_000_000;
/** A row group is decoded in windows of about this many values. */
const WINDOW_VALUES = 2_000_000;
const BATCH_ROWS = 4096;

export async function* parquetRows(file: TableFile, reading: Reading): Rows {
  const buffer = {
    byteLength: file.size,
    slice: (start: number, end = file.size) => file.slice(start, end).arrayBuffer(),
  };
  const unreadable = (error: unknown): never => {
    throw new TableError(`${file.name} cannot be read as Parquet: ${messageOf(error)}`);
  };
  const metadata = await parquetMetadataAsync(buffer).catch(unreadable);
  if (metadata.row_groups.some((group) => Number(group.num_rows) * group.columns.length > MAX_GROUP_VALUES)) {
    throw new TableError(`${file.name} has a row group of over ${MAX_GROUP_VALUES} values: write it in smaller ones`);
  }
  const fields = parquetSchema(metadata).children;
  const names = fields.map(({ element }) => element.name);
  const plainNames = names.filter((_, index) => fields[index].children.length === 0);
  reading.shape(plainNames, 'row');
  const converters = new Map(fields.flatMap((field) => takeOverTypes(field, field.element.name)));
  const objects = new ObjectRows(reading, 'row', converters);
  const scan = await parquetScan({ file: buffer, metadata, compressors, utf8: false }).catch(unreadable);

  async function* windowRows(rowStart: number, rowEnd: number): Rows {
    const columns: ArrayLike<unknown>[] = [];
    for (const column of names) columns.push(await scan.readColumn({ column, rowStart, rowEnd }).catch(unreadable));
    const recordAt = (row: number): object =>
      Object.fromEntries(names.map((name, index) => [name, columns[index][row - rowStart]]));
    for (const [start, end] of spans(rowStart, rowEnd, BATCH_ROWS)) {
      reading.onFraction(start / Number(metadata.num_rows));
      const batch: Row[] = [];
      for (let row = start; row < end; row++) batch.push(objects.row(row + 1, () => recordAt(row)));
      yield batch;
    }
  }

  const windowLength = Math.max(BATCH_ROWS, Math.floor(WINDOW_VALUES / metadata.schema.length));
  for (const group of scan.ranges) {
    for (const [start, end] of spans(group.rowStart, group.rowEnd, windowLength)) yield* windowRows(start, end);
  }
}

/** Divides a range into consecutive parts of at most `length`. */
function* spans(start: number, end: number, length: number): Generator<[start: number, end: number]> {
  for (let at = start; at < end; at += length) yield [at, Math.min(end, at + length)];
}
