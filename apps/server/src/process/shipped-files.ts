// What the server reads of its own installation. The single executable is built with another module in this one's place.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';

/** The native addon, loaded. Undefined leaves it to @setwise/native to find its own. */
export function loadAddon(): object | undefined {
  return undefined;
}

/** Gives the interpreter of scripts. Undefined leaves it to @setwise/lua to find its own. */
export const readLua: (() => Uint8Array<ArrayBuffer>) | undefined = undefined;

/** The built console, by path. It is read once, so no request reaches the file system. Empty if it is not built. */
export function readConsoleFiles(): ReadonlyMap<string, Uint8Array> {
  const root = findConsole();
  if (root === undefined || !existsSync(root)) return new Map();
  return new Map(
    readdirSync(root, { recursive: true, encoding: 'utf8' })
      .filter((path) => !path.startsWith('.') && statSync(join(root, path)).isFile())
      .map((path) => [path.replaceAll(sep, '/'), readFileSync(join(root, path))]),
  );
}

function findConsole(): string | undefined {
  try {
    return join(dirname(createRequire(import.meta.url).resolve('@setwise/console/package.json')), 'dist');
  } catch {
    return undefined;
  }
}
