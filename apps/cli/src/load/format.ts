import { formatOfName, startsLikeJson } from '@setwise/tables/internal';
import { asBuffer } from '../input/lines.js';
import type { Format, LoadOptions } from './options.js';

export const isRdb = (head: Uint8Array): boolean =>
  /^(REDIS\d{4}|VALKEY\d{3})[^\t -~]/.test(asBuffer(head).toString('latin1', 0, 10));

export const formatOfPath = (path: string): Format | undefined =>
  /\.rdb(\.gz)?$/i.test(path) ? 'rdb' : formatOfName(path);

/** For text that is not a table, and whose name does not tell. */
export function formatOfText(head: Uint8Array, { key, delimiter }: LoadOptions): Format {
  if (startsLikeJson(head)) return 'jsonl';
  if (delimiter !== undefined) return 'csv';
  if (key !== undefined) return 'list';
  const [firstLine] = asBuffer(head).toString('latin1').trimStart().split('\n', 1);
  return /[,;]/.test(firstLine) && !firstLine.includes('\t') ? 'csv' : 'tsv';
}
