import type { Bytes } from '../backend/backend.js';
import { byName, shown } from '../text/bytes.js';

export interface Folder {
  readonly prefix: string;
  readonly keys: Bytes[];
}

/** One level of the tree of keys. */
export interface Level {
  readonly folders: readonly Folder[];
  readonly leaves: readonly Bytes[];
}

const sorted = (keys: readonly Bytes[]): Bytes[] =>
  keys
    .map((key) => ({ key, name: shown(key) }))
    .sort((a, b) => byName(a.name, b.name))
    .map(({ key }) => key);

export const flatLevel = (keys: readonly Bytes[]): Level => ({ folders: [], leaves: sorted(keys) });

/**
 * Divides keys that start with `prefix` at their next colon. A folder of one key is shown as that key, unless the keys
 * come from a partial scan, which may have missed its others.
 */
export function levelOf(prefix: string, keys: readonly Bytes[], isPartial: boolean): Level {
  const folders = new Map<string, Folder>();
  const leaves: Bytes[] = [];
  for (const key of keys) {
    const end = typeof key === 'string' ? key.indexOf(':', prefix.length) + 1 : 0;
    if (end === 0) {
      leaves.push(key);
      continue;
    }
    const name = key.slice(0, end) as string;
    if (!folders.has(name)) folders.set(name, { prefix: name, keys: [] });
    folders.get(name)!.keys.push(key);
  }
  const isFolder = (folder: Folder): boolean => isPartial || folder.keys.length > 1;
  const all = [...folders.values()];
  return {
    folders: all.filter(isFolder).sort((a, b) => byName(a.prefix, b.prefix)),
    leaves: sorted([...leaves, ...all.flatMap((folder) => (isFolder(folder) ? [] : folder.keys))]),
  };
}
