import { listed, messageOf, TableError } from '../messages.js';
import { chunksOfStream, peek, startsWithHex, type Chunks, type Peeked } from './chunks.js';
import { chunksOfFile, fileInMemory, type OnFraction, type TableFile } from './file.js';

export const ZIP_MAGIC = '504b0304';
const GZIP_MAGIC = '1f8b08';

const UNREADABLE: [magic: string, advice: string][] = [
  ['d0cf11e0a1b11ae1', 'an old Excel workbook, or one with a password: save it as .xlsx or CSV, without one'],
  ['28b52ffd', 'compressed with zstd: pipe it through zstdcat'],
  ['fd377a585a00', 'compressed with xz: pipe it through xzcat'],
  ['425a6839314159265359', 'compressed with bzip2: pipe it through bzcat'],
];

/** What a file holds, once it is out of its gzip or zip. */
export interface Unpacked extends Peeked {
  name: string;
  /** For a format that is not read from start to end. It takes the place of `chunks`. */
  asFile(): Promise<TableFile>;
}

/** A workbook is a zip too, and is left as it is. */
export async function unpack(file: TableFile, onFraction: OnFraction): Promise<Unpacked> {
  const packed = await peek(chunksOfFile(file, onFraction));
  const inner = startsWithHex(packed.head, ZIP_MAGIC) ? await onlyFileOf(file, onFraction) : undefined;
  const name = inner?.name ?? file.name;
  const content = await gunzipped(inner ? await peek(inner.chunks) : packed, name);
  return { ...content, name, asFile: async () => (content === packed ? file : fileInMemory(name, content.chunks)) };
}

async function onlyFileOf(
  file: TableFile,
  onFraction: OnFraction,
): Promise<{ name: string; chunks: Chunks } | undefined> {
  const archive = await (await import('./zip.js')).openZip(file);
  if (archive.has('[Content_Types].xml')) return undefined;
  if (archive.has('mimetype') && archive.has('content.xml')) {
    throw new TableError(`${file.name} is an OpenDocument file: save it as .xlsx or CSV`);
  }
  if (archive.size !== 1) {
    throw new TableError(`${file.name} must hold one file, and holds ${listed([...archive.keys()], 5) || 'none'}`);
  }
  const [[name, read]] = archive;
  return { name, chunks: read(onFraction) };
}

/** Unpacks the input if it is gzipped, and throws if it is packed in a way that cannot be read. */
export async function gunzipped(input: Peeked, name: string): Promise<Peeked> {
  const content = startsWithHex(input.head, GZIP_MAGIC) ? await peek(gunzip(input.chunks, name)) : input;
  const advice = UNREADABLE.find(([magic]) => startsWithHex(content.head, magic))?.[1];
  if (advice) throw new TableError(`${name} is ${advice}`);
  return content;
}

async function* gunzip(chunks: Chunks, name: string): Chunks {
  const { readable, writable } = new DecompressionStream('gzip');
  const writer = writable.getWriter();
  let inputFault: unknown;
  async function feed(): Promise<void> {
    try {
      for await (const chunk of chunks) {
        // When a write fails, the reader below hears why. Waiting for it keeps the unpacked bytes bounded.
        const isTaken = await writer.write(chunk as Uint8Array<ArrayBuffer>).then(
          () => true,
          () => false,
        );
        if (!isTaken) return;
      }
    } catch (error) {
      inputFault = error;
    }
    await writer.close().catch(() => {});
  }
  void feed();
  try {
    yield* chunksOfStream(readable);
  } catch (error) {
    throw inputFault ?? new TableError(`${name} is a damaged gzip file: ${messageOf(error)}`);
  }
  if (inputFault) throw inputFault;
}
