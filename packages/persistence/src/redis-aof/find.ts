import { createHash } from 'node:crypto';
import type { Context } from '../context.js';
import type { Disk } from '../disk/disk.js';
import { chunksOf, sampleOf, versionOf } from '../disk/reading.js';
import { REDIS_AOF_DEFAULTS } from '../settings.js';

const MAX_MANIFEST_BYTES = 1024 * 1024;
/** A line of a manifest, such as `file appendonly.aof.1.base.rdb seq 1 type b`. An unusual name is in quotes. */
const MANIFEST_LINE = /^file (?:"((?:[^"\\]|\\.)*)"|(\S+)) seq \d+ type ([bhi])(?: |$)/;

/** The append-only files of a Redis or a Valkey. */
export interface RedisAof {
  /** What the operator would move away: the folder of a manifest, or the single file of Redis 6 and earlier. */
  readonly name: string;
  /** The files, in the order in which they are replayed. */
  readonly files: readonly string[];
  /** It changes whenever Redis writes to them. */
  readonly version: string;
  readonly modifiedAtMs: number | undefined;
}

/** Looks under the names that the settings give, and then under any other. Throws if the files are not all there. */
export function findRedisAof({ disk, settings }: Context): RedisAof | undefined {
  const { redisAofName = REDIS_AOF_DEFAULTS.redisAofName, redisAofFolder = REDIS_AOF_DEFAULTS.redisAofFolder } =
    settings;
  const manifest = `${redisAofFolder}/${redisAofName}.manifest`;
  if (disk.exists(manifest)) return fromManifest(disk, manifest);
  if (disk.exists(redisAofName)) return describe(disk, redisAofName, [redisAofName]);

  const names = disk.list?.('') ?? [];
  const inSubfolders = names.flatMap((folder) => disk.list!(folder).map((name) => `${folder}/${name}`));
  const strays = [
    ...names.filter((name) => name.endsWith('.aof')),
    ...inSubfolders.filter((name) => name.endsWith('.manifest') && isManifest(disk, name)),
  ];
  if (strays.length > 0) {
    throw new Error(
      `${disk.pathOf(strays[0])} looks like an append-only file of Redis. No file was changed. To load it, set ` +
        'appendfilename and appenddirname as Redis had them. To start without it, move it out of the data folder.',
    );
  }
  const orphan = inSubfolders.find((name) => name.startsWith(`${redisAofFolder}/${redisAofName}`));
  if (orphan) throw incomplete(disk, manifest, `it is missing, although ${disk.pathOf(orphan)} is there`);
  return undefined;
}

const isManifest = (disk: Disk, name: string): boolean =>
  MANIFEST_LINE.test(Buffer.from(sampleOf(disk, name).head).toString().split('\n')[0]);

function fromManifest(disk: Disk, manifest: string): RedisAof {
  const folder = manifest.slice(0, manifest.lastIndexOf('/'));
  const [bytes = new Uint8Array(0)] = chunksOf(disk, manifest, 0, MAX_MANIFEST_BYTES);
  if (bytes.length === MAX_MANIFEST_BYTES) throw incomplete(disk, manifest, 'it is over the limit of 1 MiB');
  const files: string[] = [];
  for (const [index, line] of Buffer.from(bytes).toString('latin1').split(/\r?\n/).entries()) {
    if (line === '' || line.startsWith('#')) continue;
    const [, quoted, plain, type] = MANIFEST_LINE.exec(line) ?? [];
    const name = type && Buffer.from(plain ?? unescape(quoted), 'latin1').toString();
    if (!name || name.includes('/')) throw incomplete(disk, manifest, `line ${index + 1} does not describe a file`);
    // Type h is a file that a rewrite has replaced, b is the base, and i is a file of later commands.
    if (type === 'h') continue;
    if (!disk.exists(`${folder}/${name}`)) throw incomplete(disk, manifest, `it names ${name}, which is missing`);
    if (type === 'b') files.unshift(`${folder}/${name}`);
    else files.push(`${folder}/${name}`);
  }
  if (files.length === 0) throw incomplete(disk, manifest, 'it names no file');
  return describe(disk, folder, files);
}

const unescape = (quoted: string): string =>
  quoted.replace(/\\(?:x([\da-f]{2})|(.))/gi, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : character,
  );

function describe(disk: Disk, name: string, files: readonly string[]): RedisAof {
  const versions = files.map((file) => versionOf(disk, file));
  const version = createHash('sha256').update(versions.join()).digest('hex').slice(0, 16);
  const modifiedAtMs = disk.stat && Math.max(...files.map((file) => disk.stat!(file)?.modifiedAtMs ?? 0));
  return { name, files, version, modifiedAtMs };
}

const incomplete = (disk: Disk, manifest: string, cause: string): Error =>
  new Error(
    `Redis's manifest ${disk.pathOf(manifest)} cannot be used: ${cause}. No file was changed. Restore the folder ` +
      'that holds it from a backup, or move that folder out of the data folder to start without it.',
  );
