import { guard } from '@setwise/protocol/internal';
import { stringify } from 'csv-stringify/sync';
import { isUtf8 } from 'node:buffer';
import { recordToJson } from '../records/json-record.js';
import type { KeyRecord, SetRecord } from '../records/key-record.js';
import { excerpt } from '../terminal/escape.js';

const TAB = Buffer.from('\t');
const NEWLINE = Buffer.from('\n');
/** Separators, and what would pass for a sign of the file's encoding. */
const NOT_IN_TSV = /[\t\r\n\0]|^\ufeff/;

export type ExportFormat =
  | { holdsEverything: true; header: string; encode(record: KeyRecord<Buffer>): string }
  | { holdsEverything: false; header: string; encode(record: SetRecord<Buffer>): string | Buffer };

/** Refuses a record that `load` would read back as something else. */
function check({ key, members }: SetRecord<Buffer>, format: string, fits: (bytes: Buffer) => boolean): void {
  const misfit = [key, ...members].find((bytes) => bytes.length === 0 || !fits(bytes));
  if (!misfit) return;
  const what = misfit === key ? 'the key' : `the member ${excerpt(misfit)} of`;
  throw new Error(`${format} cannot hold ${what} ${excerpt(key)}: use --format jsonl`);
}

export const EXPORT_FORMATS = {
  jsonl: { holdsEverything: true, header: '', encode: (record) => `${recordToJson(record)}\n` },
  tsv: {
    holdsEverything: false,
    header: '',
    encode(record) {
      check(record, 'TSV', (bytes) => isUtf8(bytes) && !NOT_IN_TSV.test(bytes.toString()));
      return Buffer.concat([record.key, ...record.members.flatMap((member) => [TAB, member]), NEWLINE]);
    },
  },
  csv: {
    holdsEverything: false,
    header: 'key,member\n',
    encode(record) {
      check(record, 'CSV', isUtf8);
      const key = guard(record.key.toString());
      const rows = record.members.map((member) => [key, guard(member.toString())]);
      return stringify(rows, { quoted: true });
    },
  },
} satisfies Record<string, ExportFormat>;
