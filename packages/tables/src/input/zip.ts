import { Reader, ZipReader, type FileEntry } from '@zip.js/zip.js/lib/zip-core-native.js';
import { messageOf, TableError } from '../messages.js';
import { chunksOfStream, type Chunks } from './chunks.js';
import { bytesAt, type OnFraction, type TableFile } from './file.js';

const MAX_ENTRIES = 100_000;
/** What macOS and Windows add to an archive unasked. */
const CLUTTER = /(^|\/)(__MACOSX\/|\.DS_Store$|Thumbs\.db$)/;

/** The files in an archive by their paths, each as a function that reads it. */
export type Archive = Map<string, (onFraction?: OnFraction) => Chunks>;

class FileReader extends Reader<TableFile> {
  constructor(private readonly file: TableFile) {
    super(file);
    this.size = file.size;
  }

  override readUint8Array(start: number, length: number): Promise<Uint8Array> {
    return bytesAt(this.file, start, start + length);
  }
}

export async function openZip(file: TableFile): Promise<Archive> {
  const damaged = (error: unknown): TableError =>
    error instanceof TableError ? error : new TableError(`${file.name} is damaged: ${messageOf(error)}`);

  async function* read(entry: FileEntry, onFraction?: OnFraction): Chunks {
    if (entry.encrypted) throw new TableError(`${file.name} has a password: unpack it first`);
    let fail: (error: unknown) => void;
    const pipe = new TransformStream<Uint8Array, Uint8Array>({
      start: (controller) => void (fail = (error) => controller.error(error)),
    });
    const writing = entry.getData(pipe.writable);
    writing.catch((error) => fail(error));
    let readBytes = 0;
    try {
      for await (const chunk of chunksOfStream(pipe.readable)) {
        readBytes += chunk.length;
        onFraction?.(readBytes / entry.uncompressedSize);
        yield chunk;
      }
      await writing;
    } catch (error) {
      throw damaged(error);
    }
  }

  const archive: Archive = new Map();
  try {
    const reader = new ZipReader(new FileReader(file), { useWebWorkers: false, checkSignature: true });
    for await (const entry of reader.getEntriesGenerator()) {
      if (entry.directory || CLUTTER.test(entry.filename)) continue;
      archive.set(entry.filename, (onFraction) => read(entry, onFraction));
      if (archive.size > MAX_ENTRIES) throw new TableError(`${file.name} holds more than ${MAX_ENTRIES} files`);
    }
  } catch (error) {
    throw damaged(error);
  }
  return archive;
}
