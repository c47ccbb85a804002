import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Disk, DiskFile } from './disk.js';
import { lockFolder } from './folder-lock.js';

const OPEN_FLAGS = { read: 'r', update: 'r+', create: 'w' };
/** The files hold all of the data, so they are for their owner and its group. */
const FILE_MODE = 0o640;

const fdatasync = promisify(fs.fdatasync);

function syncFolder(path: string): void {
  // Windows cannot sync a folder, and journals its names.
  if (process.platform === 'win32') return;
  const folder = fs.openSync(path, 'r');
  try {
    fs.fsyncSync(folder);
  } finally {
    fs.closeSync(folder);
  }
}

/** A level at a time, because Node's recursive mkdir never returns if a parent that exists answers ENOENT. */
function makeFolder(path: string): void {
  const parent = dirname(path);
  if (parent === path || isFolder(path)) return;
  makeFolder(parent);
  try {
    fs.mkdirSync(path);
  } catch (error) {
    // Another server may have just made it.
    if (!isFolder(path)) throw error;
  }
  syncFolder(parent);
}

const isFolder = (path: string): boolean => fs.statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

class RealFile implements DiskFile {
  readonly #fd: number;
  #syncs: Promise<unknown> = Promise.resolve();

  constructor(fd: number) {
    this.#fd = fd;
  }

  sizeBytes(): number {
    return fs.fstatSync(this.#fd).size;
  }

  read(target: Uint8Array, offset: number): Uint8Array {
    let filled = 0;
    for (let count = 1; count > 0 && filled < target.length; filled += count) {
      count = fs.readSync(this.#fd, target, filled, target.length - filled, offset + filled);
    }
    return target.subarray(0, filled);
  }

  write(bytes: Uint8Array, offset: number): void {
    for (let at = 0; at < bytes.length;) at += fs.writeSync(this.#fd, bytes, at, bytes.length - at, offset + at);
  }

  truncate(sizeBytes: number): void {
    fs.ftruncateSync(this.#fd, sizeBytes);
  }

  sync(): Promise<void> {
    const synced = fdatasync(this.#fd);
    this.#syncs = Promise.allSettled([this.#syncs, synced]).then(() => {});
    return synced;
  }

  syncNow(): void {
    fs.fdatasyncSync(this.#fd);
  }

  // In the background, since the last close of a replaced file frees all its blocks. What matters was synced.
  close(): void {
    void this.#syncs.then(() => fs.close(this.#fd, () => {}));
  }
}

/** A folder of the file system. It touches nothing until it is used. */
export class RealDisk implements Disk {
  readonly #path: string;
  #unlock: (() => void) | undefined;

  constructor(path: string) {
    this.#path = resolve(path);
  }

  pathOf(name: string): string {
    return join(this.#path, name);
  }

  lock(): void {
    if (this.#unlock) return;
    makeFolder(this.#path);
    this.#unlock = lockFolder(this.#path);
    if (!this.#unlock)
      throw new Error(`Another server is using ${this.#path}. Stop it, or give this one another --dir.`);
  }

  unlock(): void {
    this.#unlock?.();
    this.#unlock = undefined;
  }

  // Not existsSync, to which a file that we may not see is missing: that would start the server empty.
  exists(name: string): boolean {
    return fs.statSync(this.pathOf(name), { throwIfNoEntry: false }) !== undefined;
  }

  open(name: string, mode: keyof typeof OPEN_FLAGS): DiskFile {
    return new RealFile(fs.openSync(this.pathOf(name), OPEN_FLAGS[mode], FILE_MODE));
  }

  rename(from: string, to: string): void {
    fs.renameSync(this.pathOf(from), this.pathOf(to));
  }

  remove(name: string): void {
    fs.rmSync(this.pathOf(name), { force: true });
  }

  syncFolder(): void {
    syncFolder(this.#path);
  }

  /** `fileId` survives a rename, and differs in a copy. It includes the time of birth because inodes are reused. */
  stat(name: string): { readonly fileId: string; readonly modifiedAtMs: number } | undefined {
    const stats = fs.statSync(this.pathOf(name), { throwIfNoEntry: false });
    return stats && { fileId: `${stats.ino}-${stats.birthtimeMs}`, modifiedAtMs: stats.mtimeMs };
  }

  list(folder: string): string[] {
    try {
      return fs.readdirSync(this.pathOf(folder));
    } catch (error) {
      // The root of a volume has a lost+found that only root may list.
      if (/^(ENOENT|ENOTDIR|EACCES|EPERM|ELOOP)$/.test((error as NodeJS.ErrnoException).code ?? '')) return [];
      throw error;
    }
  }
}
