import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { causeOf } from '../failure.js';
import { harmless } from '../terminal/escape.js';
import { print } from '../terminal/output.js';

/**
 * Writes pieces, each of whole lines, to a file or to standard output for `-`. A name that ends in .gz is gzipped. A
 * regular file is replaced only once the new one is whole.
 */
export async function writeFile(pieces: Iterable<Buffer> | AsyncIterable<Buffer>, path: string): Promise<void> {
  if (path === '-') {
    for await (const piece of pieces)
      await print(process.stdout.isTTY ? piece.toString().replace(/[^\t\n]+/g, harmless) : piece);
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
