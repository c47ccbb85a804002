import type { Format, LoadOptions } from './options.js';

const EXTENSIONS: Record<string, Format> = {
  csv: 'csv',
  tsv: 'tsv',
  tab: 'tsv',
  jsonl: 'jsonl',
  ndjson: 'jsonl',
  json: 'jsonl',
  rdb: 'rdb',
};

/** Not a key with a hash tag, such as `{user}:1`. */
const JSON_START = /^\s*(\{\s*"[^\n]*"\s*:|\[\s*["{])/;

export function formatOfName(path: string): Format | undefined {
  return EXTENSIONS[/\.(\w+?)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? ''];
}

export const isRdb = (head: Buffer): boolean =>
  /^(REDIS\d{4}|VALKEY\d{3})[^\t -~]/.test(head.toString('latin1', 0, 10));

/** For text whose name does not tell. */
export function formatOfText(head: Buffer, { key, memberColumn, delimiter }: LoadOptions): Format {
  const text = head.toString('latin1');
  if (JSON_START.test(text)) return 'jsonl';
  if (memberColumn !== undefined || delimiter !== undefined) return 'csv';
  if (key !== undefined) return 'list';
  const [firstLine] = text.trimStart().split('\n', 1);
  return /[,;]/.test(firstLine) && !firstLine.includes('\t') ? 'csv' : 'tsv';
}
