// Takes the place of apps/server/src/process/shipped-files.ts in the single executable.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getAsset } from 'node:sea';

const bytesOf = (name: string): Uint8Array => new Uint8Array(getAsset(name));

let addon: object | undefined;

/** The addon is unpacked once, however many kernels use it. */
export function loadAddon(): object {
  return (addon ??= openAddon());
}

/** A library can be loaded only from a file, so it is one for a moment. */
function openAddon(): object {
  const folder = mkdtempSync(join(tmpdir(), 'setwise-'));
  const [path, module] = [join(folder, 'setwise.node'), { exports: {} }];
  try {
    writeFileSync(path, bytesOf('setwise.node'));
    process.dlopen(module, path);
  } finally {
    // Windows keeps a loaded library's file.
    if (process.platform !== 'win32') rmSync(folder, { recursive: true });
  }
  return module.exports;
}

export const readLua = (): Uint8Array => bytesOf('redis_lua.wasm');

export function readConsoleFiles(): ReadonlyMap<string, Uint8Array> {
  const paths = JSON.parse(getAsset('console.json', 'utf8')) as string[];
  return new Map(paths.map((path) => [path, bytesOf(`console/${path}`)]));
}
