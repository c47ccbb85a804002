import { SnapshotLoader } from '@setwise/engine/internal';
import { RdbError, RdbFileReader, type RdbFileVisitor } from '@setwise/protocol';
import type { Context } from '../context.js';
import type { Disk } from '../disk/disk.js';
import { chunksOf, sampleOf } from '../disk/reading.js';
import { isOutOfMemory, outOfMemory } from '../load-errors.js';
import type { DumpVersion, Metadata } from '../log/checkpoint.js';

/** A random id, by which the log's checkpoints name the file. Setwise 0.1 wrote none. */
export const AUX_SAVE_ID = 'setwise-save-id';
/** The id of the log that was on when the file was saved. */
export const AUX_BESIDE_LOG = 'setwise-log';
/** The id of a log that had been switched off when the file was saved. The file has all that the log has. */
export const AUX_REPLACES_LOG = 'setwise-replaces-log';
/** The bookmark that described the data at the instant of the snapshot. */
export const AUX_BOOKMARK = 'setwise-bookmark';
/** Each entry of the metadata is an aux field whose name has this prefix. */
export const AUX_METADATA_PREFIX = 'setwise-meta-';

/** What the two ends of a snapshot file tell about it. */
export interface DumpInfo {
  readonly version: DumpVersion;
  readonly aux: ReadonlyMap<string, string>;
  readonly metadata: Metadata;
}

const ignore = (): void => {};

export const IGNORING_VISITOR: RdbFileVisitor = {
  ...{ key: ignore, string: ignore, beginSet: ignore, endSet: ignore },
  ...{ member: ignore, integerMember: ignore, memberDeadline: ignore },
};

/** Where snapshots go when the file `name` must be left alone: `dump.rdb` gives `dump.setwise.rdb`. */
export const standInFor = (name: string): string => name.replace(/(\.rdb)?$/, '.setwise$1');

/** Returns undefined if there is no such file. */
export function inspectDump(disk: Disk, name: string): DumpInfo | undefined {
  if (!disk.exists(name)) return undefined;
  const { head, fingerprint } = sampleOf(disk, name);
  const aux = auxFieldsOf(head);
  const metadata: Record<string, string> = {};
  for (const [field, value] of aux) {
    if (field.startsWith(AUX_METADATA_PREFIX)) metadata[field.slice(AUX_METADATA_PREFIX.length)] = value;
  }
  const version = { id: aux.get(AUX_SAVE_ID) ?? fingerprint, modifiedAtMs: disk.stat?.(name)?.modifiedAtMs };
  return { version, aux, metadata };
}

function auxFieldsOf(head: Uint8Array): ReadonlyMap<string, string> {
  const reader = new RdbFileReader(IGNORING_VISITOR);
  try {
    reader.feed(head);
  } catch (error) {
    if (!(error instanceof RdbError)) throw error;
  }
  return reader.aux;
}

/**
 * Loads all of an RDB file or nothing. Returns what it skipped, such as `2 hash, 1 list`, or an empty string.
 * `feed` is for a file that holds more than the snapshot.
 */
export function loadDump(
  { engine, disk, settings }: Context,
  name: string,
  feed = (loader: SnapshotLoader): void => {
    for (const chunk of chunksOf(disk, name)) loader.feed(chunk);
  },
): string {
  const path = disk.pathOf(name);
  const loader = new SnapshotLoader(engine.keyspace);
  try {
    feed(loader);
    loader.end();
    const skipped = Array.from(loader.skipped, ([type, count]) => `${count} ${type}`).join(', ');
    if (skipped && !settings.skipOtherTypes) {
      throw new Error(
        `${path} holds types that Setwise lacks (${skipped}). No file was changed. ` +
          'Start with --skip-other-types to load the rest.',
      );
    }
    loader.adopt();
    return skipped;
  } catch (error) {
    loader.discard();
    if (isOutOfMemory(error)) throw outOfMemory(path, error);
    if (!(error instanceof RdbError)) throw error;
    const advice = 'No file was changed. Restore it from a backup, or move it away to start without it.';
    throw new Error(`${path} cannot be loaded: ${error.message}. ${advice}`, { cause: error });
  }
}
