import type { TableFile } from '@setwise/tables';
import { binaryFormatOf, gunzipped, peek, unpack, type Chunks, type Peeked } from '@setwise/tables/internal';
import { randomUUID } from 'node:crypto';
import { open, unlink, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { causeOf } from '../failure.js';

const STANDARD_INPUT = 'standard input';

/** A file, or standard input for `-`. */
export class Source {
  readonly name: string;
  /** From 0 to 1, where the size is known. */
  fractionRead: number | undefined;
  #handle: FileHandle | undefined;
  /** Known for a regular file only. */
  #sizeBytes: number | undefined;

  private constructor(name: string) {
    this.name = name;
  }

  static async open(path: string): Promise<Source> {
    if (path === '-') return new Source(STANDARD_INPUT);
    const source = new Source(path);
    const handle = await open(path).catch((error) => Promise.reject(source.#unreadable(error)));
    source.#handle = handle;
    const stats = await handle.stat();
    if (stats.isFile()) source.#sizeBytes = stats.size;
    return source;
  }

  /** The content, out of its gzip or zip, and its name. A pipe can be read once, unless it was kept. */
  async read(): Promise<Peeked & { name: string }> {
    if (this.#sizeBytes === undefined) {
      const piped = await peek(this.#piped());
      // A zip is read from its end.
      if (!binaryFormatOf(piped.head)) return { ...(await gunzipped(piped, this.name)), name: this.name };
      await this.keep(piped.chunks);
    }
    return unpack(await this.asFile(), (fraction) => (this.fractionRead = fraction));
  }

  /** The bytes as they are, to be read in any order. A pipe is kept first. */
  async asFile(): Promise<TableFile> {
    await this.keep(this.#piped());
    const size = this.#sizeBytes!;
    const slice: TableFile['slice'] = (start, end) => ({
      arrayBuffer: () => this.#bytesAt(start, Math.min(end, size)),
    });
    return { name: this.name, size, slice };
  }

  /** Lets `read` start over. What a pipe gives goes to a temporary file, which has no name and so cannot be left behind. */
  async keep(chunks: Chunks): Promise<void> {
    if (this.#sizeBytes !== undefined) return;
    const path = join(tmpdir(), `setwise-${randomUUID()}`);
    const copy = await open(path, 'wx+', 0o600);
    await unlink(path);
    try {
      await writeFile(copy, chunks);
    } finally {
      await this.#handle?.close();
      this.#handle = copy;
    }
    this.#sizeBytes = (await copy.stat()).size;
  }

  async close(): Promise<void> {
    if (this.name === STANDARD_INPUT) process.stdin.destroy();
    await this.#handle?.close();
  }

  async *#piped(): Chunks {
    try {
      yield* this.#handle?.createReadStream({ autoClose: false }) ?? process.stdin;
    } catch (error) {
      throw this.#unreadable(error);
    }
  }

  async #bytesAt(start: number, end: number): Promise<ArrayBuffer> {
    const bytes = new Uint8Array(Math.max(0, end - start));
    try {
      for (let filled = 0; filled < bytes.length;) {
        const { bytesRead } = await this.#handle!.read(bytes, filled, bytes.length - filled, start + filled);
        if (bytesRead === 0) return bytes.buffer.slice(0, filled);
        filled += bytesRead;
      }
    } catch (error) {
      throw this.#unreadable(error);
    }
    return bytes.buffer;
  }

  #unreadable(error: unknown): Error {
    return new Error(`cannot read ${this.name}: ${causeOf(error)}`);
  }
}
