import { startsWithHex } from '../input/chunks.js';
import { ZIP_MAGIC } from '../input/unpack.js';

const PARQUET_MAGIC = '5041523115';
const EXTENSIONS = new Map<string | undefined, 'csv' | 'tsv' | 'jsonl'>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['json', 'jsonl'],
]);

/** Not a key with a hash tag, such as `{user}:1`. */
const JSON_START = /^\s*(\{\s*"[^\n]*"\s*:|\[\s*["{])/;

/** The formats that their first bytes show, whatever the file is called. */
export function binaryFormatOf(head: Uint8Array): 'xlsx' | 'parquet' | undefined {
  if (startsWithHex(head, ZIP_MAGIC)) return 'xlsx';
  return startsWithHex(head, PARQUET_MAGIC) ? 'parquet' : undefined;
}

/** The format of text that a file's name shows. */
export const formatOfName = (name: string): 'csv' | 'tsv' | 'jsonl' | undefined =>
  EXTENSIONS.get(/\.(\w+?)(\.gz)?$/.exec(name.toLowerCase())?.[1]);

export const startsLikeJson = (head: Uint8Array): boolean => JSON_START.test(new TextDecoder().decode(head));
