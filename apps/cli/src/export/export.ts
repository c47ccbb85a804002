import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { withConnection } from '../connection/connection.js';
import { KEY_TYPES, KeyReader } from '../connection/key-reader.js';
import type { Target } from '../connection/target.js';
import { causeOf, UsageError } from '../failure.js';
import { formatOfName } from '../load/format.js';
import type { KeyRecord } from '../records/key-record.js';
import { harmless } from '../terminal/escape.js';
import { counted, countsByType, print, tell } from '../terminal/output.js';
import { secondsSince, withProgress } from '../terminal/progress.js';
import { EXPORT_FORMATS, type ExportFormat } from './formats.js';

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

/** Writes the keys of one database to a file, or to standard output for `-`. */
export async function exportKeys(path: string, target: Target, options: ExportOptions): Promise<void> {
  const name = options.format ?? formatOfName(path) ?? 'jsonl';
  if (name === 'rdb' || name === 'list')
    throw new UsageError('export writes jsonl, tsv or csv; SAVE writes an RDB file');
  const format: ExportFormat = EXPORT_FORMATS[name];
  const startMs = performance.now();
  const tally = new Tally();
  const written = (): string => {
    const sets = `${counted(tally.members, 'member')} of ${counted(tally.keys.set, 'set')}`;
    const others = format.holdsEverything ? tally.others : [];
    return (tally.keys.set > 0 || others.length === 0 ? [sets, ...others] : others).join(' and ');
  };

  await withConnection(target, async (connection) => {
    const reader = new KeyReader(connection);
    const pieces = encode(recordsOf(reader, options.match, tally), format);
    if (path === '-' && process.stdout.isTTY) {
      for await (const piece of pieces) await print(piece.toString().replace(/[^\t\n]+/g, harmless));
    } else {
      await withProgress(
        () => `Exporting ${written()}`,
        () => write(pieces, path),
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

/** A regular file is replaced only by a whole export. */
async function write(pieces: AsyncIterable<Buffer>, path: string): Promise<void> {
  if (path === '-') {
    for await (const piece of pieces) await print(piece);
    return;
  }
  const old = await stat(path).catch(() => undefined);
  const inPlace = old !== undefined && !old.isFile();
  const final = old && !inPlace ? await realpath(path) : path;
  const draft = inPlace ? path : `${final}.${process.pid}.part`;
  try {
    const file = createWriteStream(draft, { mode: old?.mode, flush: !inPlace });
    await (/\.gz$/i.test(path) ? pipeline(pieces, createGzip(), file) : pipeline(pieces, file));
    if (!inPlace) await rename(draft, final);
  } catch (error) {
    if (!inPlace) await rm(draft, { force: true });
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    throw new Error(`cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}
