import type { EXPORT_FORMATS } from './formats.js';

const FORMATS = new Map<string, keyof typeof EXPORT_FORMATS>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'jsonl'],
]);

/** Other programs would take a file with such a name for a format that is not text of ours. */
const FOREIGN =
  /^(xls[xmb]?|ods|numbers|parquet|arrow|feather|avro|orc|sqlite3?|duckdb|rdb|xml|html?|pdf|zip|7z|tar|tgz|bz2|xz|zst)$/;

const extensionOf = (path: string): string => /\.(\w+?)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';

/** The format that a file's name promises, if it is one that we write. */
export const formatOfName = (path: string): keyof typeof EXPORT_FORMATS | undefined => FORMATS.get(extensionOf(path));

/** The extension of a name that promises a format which we do not write. */
export const foreignExtensionOf = (path: string): string | undefined => FOREIGN.exec(extensionOf(path))?.[0];
