import { MAX_PARTS } from '@setwise/protocol/internal';
import { checkEncoding } from './input/encoding.js';
import { excerpt, flagOf, TableError } from './messages.js';

export interface TableProgress {
  /** The files are read up to three times: to choose what the columns become, to check each row, and to send them. */
  step: 'surveying' | 'checking' | 'sending';
  /** How far this step is, from 0 to 1. */
  fraction: number;
  /** The rows that this step has read. */
  rows: number;
}

/** All but the last two are flags of `setwise load`, and docs/loading.md describes them. */
export interface TableOptions {
  /** Chooses the member column, and what each column becomes, wherever the other options do not say. */
  auto?: boolean;
  memberColumn?: string;
  /** The columns whose values become sets. Without `auto`, no others do. */
  columns?: readonly string[];
  numbers?: readonly string[];
  dates?: readonly string[];
  skipColumns?: readonly string[];
  /** What divides a cell into several values. */
  split?: string;
  /** The columns whose cells are lists. Without `split`, each column's separator is found from its cells. */
  splitColumns?: readonly string[];
  /** A set that gets every member. */
  key?: string;
  /** It goes before the name of every key. */
  prefix?: string;
  /** Cuts each set by member into this many parts, the keys `{0}name` and so on. */
  parts?: number;
  /** `add`, the default, removes nothing. `sync` makes the keys equal the table. `update` replaces the table's rows. */
  mode?: 'add' | 'sync' | 'update';
  skipBadRows?: boolean;

  format?: 'csv' | 'tsv' | 'jsonl' | 'json' | 'xlsx' | 'parquet';
  encoding?: string;
  delimiter?: string;
  /** For a table that has no header: the names of its columns, or `false` for `column1`, `column2` and so on. */
  header?: readonly string[] | false;
  sheet?: string;
  decimal?: '.' | ',';
  dateOrder?: 'dmy' | 'mdy';

  onProgress?: (progress: TableProgress) => void;
  /** Stops the work, unless the last step of a load has been sent. */
  signal?: AbortSignal;
}

const EXCLUSIVE_LISTS = [
  ['numbers', 'dates'],
  ['numbers', 'skipColumns'],
  ['dates', 'skipColumns'],
  ['columns', 'skipColumns'],
] as const;

/** Throws if the options contradict each other, whatever the file holds. */
export function checkOptions(options: TableOptions): void {
  if (options.encoding !== undefined) checkEncoding(options.encoding);
  if (options.memberColumn === undefined && !options.auto) {
    throw new TableError('a table needs --member-column or --auto', 'memberColumn');
  }
  const { parts = 1 } = options;
  if (!Number.isInteger(parts) || parts < 1 || parts > MAX_PARTS) {
    throw new TableError(`--parts must be a whole number from 1 to ${MAX_PARTS}`, 'parts');
  }
  for (const [first, second] of EXCLUSIVE_LISTS) {
    const twice = options[first]?.find((name) => options[second]?.includes(name));
    if (twice === undefined) continue;
    throw new TableError(`the column ${excerpt(twice)} is in both ${flagOf(first)} and ${flagOf(second)}`, second);
  }
}
