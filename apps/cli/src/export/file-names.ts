import { formatOfName } from '@setwise/tables/internal';

/** Other programs would take a file with such a name for a format that is not text of ours. */
const FOREIGN =
  /^(xls[xmb]?|ods|numbers|parquet|arrow|feather|avro|orc|sqlite3?|duckdb|rdb|xml|html?|pdf|zip|7z|tar|tgz|bz2|xz|zst)$/;

const extensionOf = (path: string): string => /\.(\w+?)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';

/** The extension of a name that promises a format which we do not write. */
export const foreignExtensionOf = (path: string): string | undefined => FOREIGN.exec(extensionOf(path))?.[0];

/** Whether a name promises CSV, or no format at all. */
export const suitsCsv = (path: string): boolean => (foreignExtensionOf(path) ?? formatOfName(path) ?? 'csv') === 'csv';
