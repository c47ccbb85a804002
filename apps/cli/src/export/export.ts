import { formatOfName } from '@setwise/tables/internal';
import { KEY_TYPES, KeyReader } from '../connection/key-reader.js';
import type { Target } from '../connection/target.js';
import { withConnection } from '../connection/with-connection.js';
import { UsageError } from '../failure.js';
import type { KeyRecord } from '../records/key-record.js';
import { counted, countsByType, tell } from '../terminal/output.js';
import { secondsSince, withProgress } from '../terminal/progress.js';
import { foreignExtensionOf } from './file-names.js';
import { EXPORT_FORMATS, type ExportFormat } from './formats.js';
import { writeFile } from './write-file.js';

const PIECE_BYTES = 64 * 1024;

export interface ExportOptions {
  format?: keyof typeof EXPORT_FORMATS;
  match?: string;
}

class Tally {
  readonly keys = { set: 0, zset: 0, hash: 0, string: 0 };
  /** Of sets. */
  members = 0;
  hasDeadlines = false;

  /** The keys that are not sets, such as `2 sorted sets`. */
  get others(): string[] {
    return (['zset', 'hash', 'string'] as const)
      .filter((type) => this.keys[type] > 0)
      .map((type) => counted(this.keys[type], KEY_TYPES[type].noun));
  }
}

const LIST = new Intl.ListFormat('en-GB');

/** Writes the keys of one database to a file, or to standard output for `-`. */
export async function exportKeys(path: string, target: Target, options: ExportOptions): Promise<void> {
  const format = chooseFormat(path, options);
  const startMs = performance.now();
  const tally = new Tally();
  const written = (): string => {
    const sets = `${counted(tally.members, 'member')} of ${counted(tally.keys.set, 'set')}`;
    const others = format.holdsEverything ? tally.others : [];
    return LIST.format(tally.keys.set > 0 || others.length === 0 ? [sets, ...others] : others);
  };

  await withConnection(target, async (connection) => {
    const reader = new KeyReader(connection);
    const pieces = encode(recordsOf(reader, options.match, tally), format);
    if (path === '-' && process.stdout.isTTY) {
      await writeFile(pieces, path);
    } else {
      await withProgress(
        () => `Exporting ${written()}`,
        () => writeFile(pieces, path),
      );
    }
    if (reader.otherTypes.size > 0) tell(`Skipped other types: ${countsByType(reader.otherTypes)}.`);
  });
  if (!format.holdsEverything) {
    const lost = [...tally.others, tally.hasDeadlines && 'the deadlines'];
    if (lost.some(Boolean)) tell(`Left out ${lost.filter(Boolean).join(' and ')}, which only --format jsonl holds.`);
  }
  tell(`Exported ${written()} in ${secondsSince(startMs)}.`);
}

/** A name such as out.xlsx is refused, unless `--format` shows that the user knows what the file will hold. */
function chooseFormat(path: string, { format }: ExportOptions): ExportFormat {
  const extension = foreignExtensionOf(path);
  if (extension && format) tell(`The file will hold ${format}, although its name ends in .${extension}.`);
  else if (extension) {
    const advice = extension === 'rdb' ? 'SAVE writes an RDB file' : 'spreadsheets open .csv';
    throw new UsageError(`export writes .jsonl, .tsv or .csv, not .${extension}: ${advice}`);
  }
  return EXPORT_FORMATS[format ?? formatOfName(path) ?? 'jsonl'];
}

async function* recordsOf(
  reader: KeyReader,
  match: string | undefined,
  tally: Tally,
): AsyncIterable<KeyRecord<Buffer>[]> {
  for await (const keys of reader.keys(match)) {
    const contents = keys.map((key) => reader.records(key));
    // Most sets fit in one page, so the first pages of all are asked for together.
    const firstPages = await Promise.all(contents.map((pages) => pages.next()));
    for (const [index, pages] of contents.entries()) {
      if (!firstPages[index].done) tally.keys[keys[index].type]++;
      for (let page = firstPages[index]; !page.done; page = await pages.next()) {
        for (const record of page.value) {
          if (!('members' in record)) continue;
          tally.members += record.members.length;
          tally.hasDeadlines ||= (record.expiresAtMs ?? record.membersExpireAtMs) !== undefined;
        }
        yield page.value;
      }
    }
  }
}

/** Each piece is whole lines. */
async function* encode(pages: AsyncIterable<KeyRecord<Buffer>[]>, format: ExportFormat): AsyncIterable<Buffer> {
  const lines = [Buffer.from(format.header)];
  let sizeBytes = 0;
  for await (const records of pages) {
    for (const record of records) {
      if (format.holdsEverything) lines.push(Buffer.from(format.encode(record)));
      else if ('members' in record) lines.push(Buffer.from(format.encode(record)));
      else continue;
      sizeBytes += lines.at(-1)!.length;
    }
    if (sizeBytes < PIECE_BYTES) continue;
    yield Buffer.concat(lines.splice(0));
    sizeBytes = 0;
  }
  yield Buffer.concat(lines);
}
