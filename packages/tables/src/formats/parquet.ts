import { parquetMetadataAsync, parquetReadObjects, parquetSchema, type SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { TableFile } from '../input/file.js';
import { messageOf, TableError } from '../messages.js';
import { ObjectRows } from './objects.js';
import { isUnreadable, type Reading, type Row, type Rows, type Value } from './row.js';

/** A row group is decoded whole. Writers make them of about a million rows at most. */
const MAX_GROUP_VALUES = 100_000_000;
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
  const fields = parquetSchema(metadata).children;
  const plainNames = fields.filter(({ children }) => children.length === 0).map(({ element }) => element.name);
  reading.shape(plainNames, 'row');
  const converters = new Map(fields.flatMap((field) => convertersOf(field, field.element.name)));
  const objects = new ObjectRows(reading, 'row');

  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    if (Number(group.num_rows) * group.columns.length > MAX_GROUP_VALUES) {
      throw new TableError(`${file.name} has a row group of over ${MAX_GROUP_VALUES} values: write it in smaller ones`);
    }
    const options = { file: buffer, metadata, compressors, rowStart, rowEnd, utf8: false };
    const records = await parquetReadObjects(options).catch(unreadable);
    for (let at = 0; at < records.length; at += BATCH_ROWS) {
      reading.onFraction((rowStart + at) / Number(metadata.num_rows));
      yield records.slice(at, at + BATCH_ROWS).map((record, index) => {
        const row = objects.row(rowStart + at + index + 1, () => record);
        return converted(row, converters);
      });
    }
    rowStart = rowEnd;
  }
}

type Converter = (value: number) => Value;

/** By a column's name, what repairs its values if a double does not hold them as they were written. */
function convertersOf({ element, children }: SchemaTree, name: string, isInList = false): [string, Converter][] {
  if (element.type === 'FLOAT') return [[name, shortestFloat]];
  if (element.converted_type === 'DECIMAL' && !element.scale) return [[name, markIfRounded]];
  // The levels inside a list are not part of its name.
  const isList = isInList || element.converted_type === 'LIST';
  return children.flatMap((child) => convertersOf(child, isList ? name : `${name}.${child.element.name}`, isList));
}

function converted(row: Row, converters: ReadonlyMap<string, Converter>): Row {
  if (converters.size === 0) return row;
  const cells = row.cells.map((cell, index) => {
    const converter = converters.get(row.shape.names[index]);
    if (!converter || isUnreadable(cell)) return cell;
    const convert = (value: Value): Value => (typeof value === 'number' ? converter(value) : value);
    return Array.isArray(cell) ? cell.map(convert) : convert(cell);
  });
  return { ...row, cells };
}

/** The 32-bit float nearest to 0.1 is read as 0.1. */
function shortestFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** A long decimal has lost digits on its way here. With an exponent it is known as such if it is an id. */
const markIfRounded = (value: number): Value => (Number.isSafeInteger(value) ? value : value.toExponential());
