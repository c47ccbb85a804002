import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Glob } from '@setwise/engine/internal';
import { spanOf } from '@setwise/protocol';
import { causeOf } from '../start-error.js';
import { SettingError } from './values.js';

const WILDCARD = /[*?[]/;

/**
 * The paths that match, in order, as a shell finds them. A path without wildcards is given back even if it is missing.
 * @throws SettingError if a folder exists and cannot be listed.
 */
export function pathsMatching(pattern: string): string[] {
  if (!WILDCARD.test(pattern)) return [pattern];
  const last = basename(pattern);
  const folders = pathsMatching(dirname(pattern));
  if (!WILDCARD.test(last)) return folders.map((folder) => join(folder, last)).filter(existsSync);
  const glob = new Glob(spanOf(last));
  const matches = (name: string): boolean =>
    name.startsWith('.') === last.startsWith('.') && glob.matches(spanOf(name));
  return folders.flatMap((folder) =>
    namesIn(folder)
      .filter(matches)
      .sort()
      .map((name) => join(folder, name)),
  );
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return [];
    throw new SettingError(`cannot list ${folder}: ${causeOf(error)}`);
  }
}
