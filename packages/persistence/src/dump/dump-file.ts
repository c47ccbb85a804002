import { SnapshotLoader } from '@setwise/engine/host';
import { Crc64, RdbError, RdbFileReader } from '@setwise/protocol';
import type { Context } from '../context.js';
import type { Disk, DiskFile } from '../disk/disk.js';

/** The id of the log that was being kept when the file was saved. That log has all that the file has. */
export const AUX_BESIDE_LOG = 'setwise-log';
/** The id of a log that had been switched off when the file was saved. The file has all that the log has. */
export const AUX_REPLACES_LOG = 'setwise-replaces-log';

const CHUNK_BYTES = 256 * 1024;
const SAMPLE_BYTES = 4096;

export interface DumpIdentity {
  /** A log that begins from the file takes this as its id, so the file is known again without being marked. */
  readonly fingerprint: string;
  readonly besideLog: string | undefined;
  readonly replacesLog: string | undefined;
}

/** Where snapshots go when the file `name` must be left alone: `dump.rdb` gives `dump.setwise.rdb`. */
export const standInFor = (name: string): string => name.replace(/(\.rdb)?$/, '.setwise$1');

function reading<T>(disk: Disk, name: string, read: (file: DiskFile) => T): T {
  const file = disk.open(name, 'read');
  try {
    return read(file);
  } finally {
    file.close();
  }
}

/** Reads only the two ends of the file, which hold its time and its checksum. */
export function identifyDump(disk: Disk, name: string): DumpIdentity | undefined {
  if (!disk.exists(name)) return undefined;
  const [head, tail] = reading(disk, name, (file) =>
    [0, Math.max(0, file.sizeBytes() - SAMPLE_BYTES)].map((offset) => file.read(new Uint8Array(SAMPLE_BYTES), offset)),
  );
  const fingerprint = Buffer.alloc(8);
  new Crc64().update(head, 0, head.length).update(tail, 0, tail.length).writeTo(fingerprint, 0);
  const aux = auxFieldsOf(head);
  return {
    fingerprint: fingerprint.toString('hex'),
    besideLog: aux.get(AUX_BESIDE_LOG),
    replacesLog: aux.get(AUX_REPLACES_LOG),
  };
}

function auxFieldsOf(head: Uint8Array): ReadonlyMap<string, string> {
  const ignore = (): void => {};
  const reader = new RdbFileReader({
    ...{ key: ignore, string: ignore, beginSet: ignore, endSet: ignore },
    ...{ member: ignore, integerMember: ignore, memberDeadline: ignore },
  });
  try {
    reader.feed(head);
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
  }
  return reader.aux;
}

/** Loads all of the file or nothing. Returns what it skipped, such as `2 hash, 1 list`, or an empty string. */
export function loadDump({ engine, disk, settings }: Context, name: string): string {
  const path = disk.pathOf(name);
  const loader = new SnapshotLoader(engine.keyspace);
  try {
    reading(disk, name, (file) => {
      const buffer = new Uint8Array(CHUNK_BYTES);
      for (let offset = 0, chunk; (chunk = file.read(buffer, offset)).length > 0; offset += chunk.length) {
        loader.feed(chunk);
      }
    });
    loader.end();
    const skipped = Array.from(loader.skipped, ([type, count]) => `${count} ${type}`).join(', ');
    if (skipped && !settings.skipOtherTypes) {
      throw new Error(
        `${path} holds types that Setwise lacks (${skipped}). No file was changed. ` +
          'Start with --skip-other-types to load only its sets and strings.',
      );
    }
    loader.adopt();
    return skipped;
  } catch (error) {
    loader.discard();
    if (!(error instanceof RdbError)) throw error;
    const advice = 'No file was changed. Restore it from a backup, or move it away to start without it.';
    throw new Error(`${path} cannot be loaded: ${error.message}. ${advice}`, { cause: error });
  }
}
