import { randomUUID } from 'node:crypto';
import { open, unlink, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { causeOf } from '../failure.js';

export type Chunks = AsyncIterable<Buffer>;

/** How much of the input is looked at to tell its format, encoding and delimiter. */
const HEAD_BYTES = 64 * 1024;
const CHUNK_BYTES = 64 * 1024;
const STANDARD_INPUT = 'standard input';

/** Input whose start can be looked at first. `chunks` still begins with the head. */
export interface Peeked {
  head: Buffer;
  chunks: Chunks;
}

const UNREADABLE: [magic: string, advice: string][] = [
  ['504b0304', 'a zip archive or an Excel workbook: unpack it, or save the sheet as CSV'],
  ['d0cf11e0a1b11ae1', 'an Excel workbook: save the sheet as CSV'],
  ['28b52ffd', 'compressed with zstd: pipe it through zstdcat'],
  ['fd377a585a00', 'compressed with xz: pipe it through xzcat'],
  ['425a6839314159265359', 'compressed with bzip2: pipe it through bzcat'],
];

export const startsWithHex = (bytes: Buffer, hex: string): boolean => bytes.toString('hex', 0, hex.length / 2) === hex;

/** A file, or standard input for `-`, unpacked if it is gzipped. */
export class Source {
  readonly #name: string;
  #file: FileHandle | undefined;
  /** Known for a regular file only. */
  #sizeBytes: number | undefined;
  #readBytes = 0;

  private constructor(name: string) {
    this.#name = name;
  }

  static async open(path: string): Promise<Source> {
    if (path === '-') return new Source(STANDARD_INPUT);
    const source = new Source(path);
    const file = await open(path).catch((error) => Promise.reject(source.#unreadable(error)));
    source.#file = file;
    const stats = await file.stat();
    if (stats.isFile()) source.#sizeBytes = stats.size;
    return source;
  }

  /** From 0 to 1, where the size is known. */
  get fractionRead(): number | undefined {
    return this.#sizeBytes ? this.#readBytes / this.#sizeBytes : undefined;
  }

  /** A pipe can be read once, unless it was kept. */
  async read(): Promise<Peeked> {
    let input = await peek(this.#chunks());
    if (startsWithHex(input.head, '1f8b08')) input = await peek(this.#gunzip(input.chunks));
    const advice = UNREADABLE.find(([magic]) => startsWithHex(input.head, magic))?.[1];
    if (advice) throw new Error(`${this.#name} is ${advice}`);
    return input;
  }

  /** Lets `read` start over. What a pipe gives goes to a temporary file, which has no name and so cannot be left behind. */
  async keep({ chunks }: Peeked): Promise<void> {
    if (this.#sizeBytes !== undefined) return;
    const path = join(tmpdir(), `setwise-${randomUUID()}`);
    const copy = await open(path, 'wx+', 0o600);
    await unlink(path);
    await writeFile(copy, chunks);
    await this.#file?.close();
    this.#file = copy;
    this.#sizeBytes = (await copy.stat()).size;
  }

  async close(): Promise<void> {
    if (this.#name === STANDARD_INPUT) process.stdin.destroy();
    await this.#file?.close();
  }

  async *#chunks(): Chunks {
    try {
      if (!this.#file) return yield* process.stdin;
      for (let position = 0; ; this.#readBytes = position) {
        const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
        const { bytesRead } = await this.#file.read({
          buffer,
          position: this.#sizeBytes === undefined ? null : position,
        });
        if (bytesRead === 0) return;
        position += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } catch (error) {
      throw this.#unreadable(error);
    }
  }

  async *#gunzip(chunks: Chunks): Chunks {
    try {
      // A failure on either side reaches the reader of the result.
      yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
      throw new Error(`${this.#name} is a damaged gzip file: ${causeOf(error)}`, { cause: error });
    }
  }

  #unreadable(error: unknown): Error {
    return new Error(`cannot read ${this.#name}: ${causeOf(error)}`);
  }
}

export async function peek(chunks: Chunks): Promise<Peeked> {
  const iterator = chunks[Symbol.asyncIterator]();
  const pieces: Buffer[] = [];
  for (let sizeBytes = 0; sizeBytes < HEAD_BYTES;) {
    const { done, value } = await iterator.next();
    if (done) break;
    pieces.push(value);
    sizeBytes += value.length;
  }
  const start = Buffer.concat(pieces);
  async function* all(): Chunks {
    yield start;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head: start.subarray(0, HEAD_BYTES), chunks: all() };
}
