import type { Random } from '@setwise/testing';
import type { Disk, DiskFile } from '../src/index.js';

const SECTOR_BYTES = 512;

class Inode {
  /** What reads see. */
  bytes: Buffer;
  /** What is sure to survive a loss of power. */
  synced: Buffer;
  openCount = 0;

  constructor(bytes: Buffer = Buffer.alloc(0)) {
    this.bytes = this.synced = bytes;
  }
}

type Operation = 'open' | 'write' | 'truncate' | 'sync' | 'rename' | 'remove' | 'syncFolder';

export const systemError = (code: string, text: string) => Object.assign(new Error(`${code}: ${text}`), { code });

/** A folder in memory that can fill up, fail, and lose whatever was not synced. Its buffers are never changed in place. */
export class SimulatedDisk implements Disk {
  capacityBytes = Infinity;
  /** A limit on each file, against which freeing room is no help. */
  maxFileBytes = Infinity;
  /** Called before each operation that changes anything. It may throw, or take an image of the disk. */
  before: (operation: Operation, name?: string) => void = () => {};
  isLocked = false;
  private readonly names = new Map<string, Inode>();
  /** The folder as last synced, and then after each change to it. */
  private history: Map<string, Inode>[];
  private readonly inodes = new Set<Inode>();

  constructor(files: Record<string, Uint8Array> = {}) {
    for (const [name, bytes] of Object.entries(files)) this.names.set(name, new Inode(Buffer.from(bytes)));
    for (const inode of this.names.values()) this.inodes.add(inode);
    this.history = [new Map(this.names)];
  }

  get files(): Record<string, Buffer> {
    return Object.fromEntries(Array.from(this.names, ([name, inode]) => [name, Buffer.from(inode.bytes)]));
  }

  get usedBytes(): number {
    const named = new Set(this.names.values());
    for (const inode of this.inodes) if (inode.openCount === 0 && !named.has(inode)) this.inodes.delete(inode);
    return [...this.inodes].reduce((sum, inode) => sum + inode.bytes.length, 0);
  }

  afterKill(): SimulatedDisk {
    return new SimulatedDisk(this.files);
  }

  /** Keeps some first part of the unsynced changes, of the folder and of each file apart, with debris after it. */
  afterPowerLoss(random: Random): SimulatedDisk {
    const survivor = ({ bytes, synced }: Inode): Buffer => {
      if (bytes === synced || random.chance(0.3)) return synced;
      const keptBytes = random.between(Math.min(synced.length, bytes.length), bytes.length);
      const debrisBytes = random.pick([0, bytes.length - keptBytes, Math.min(SECTOR_BYTES, bytes.length - keptBytes)]);
      const debris = random.chance(0.5) ? Buffer.alloc(debrisBytes) : random.bytes(debrisBytes);
      return Buffer.concat([bytes.subarray(0, keptBytes), debris]);
    };
    const names = random.pick(this.history);
    return new SimulatedDisk(Object.fromEntries(Array.from(names, ([name, inode]) => [name, survivor(inode)])));
  }

  pathOf(name: string) {
    return `/data/${name}`;
  }

  lock() {
    this.isLocked = true;
  }

  unlock() {
    this.isLocked = false;
  }

  exists(name: string) {
    return this.names.has(name);
  }

  open(name: string, mode: 'read' | 'update' | 'create'): DiskFile {
    if (mode !== 'read') this.before('open', name);
    if (mode === 'create') this.changeFolder(() => this.names.set(name, new Inode()));
    const inode = this.names.get(name);
    if (!inode) throw systemError('ENOENT', 'no such file or directory');
    this.inodes.add(inode);
    inode.openCount++;
    let isOpen = true;
    const use = (operation?: Operation) => {
      if (!isOpen || (operation && mode === 'read')) throw systemError('EBADF', 'bad file descriptor');
      if (operation) this.before(operation, name);
    };
    return {
      sizeBytes: () => inode.bytes.length,
      read: (target, offset) => (use(), target.subarray(0, inode.bytes.subarray(offset).copy(target))),
      write: (bytes, offset) => (use('write'), this.write(inode, bytes, offset)),
      truncate: (sizeBytes) => {
        use('truncate');
        inode.bytes = inode.bytes.subarray(0, sizeBytes);
      },
      syncNow: () => {
        use('sync');
        inode.synced = inode.bytes;
      },
      sync: async () => {
        use('sync');
        const { bytes, synced } = inode;
        await new Promise(setImmediate);
        if (inode.synced === synced) inode.synced = bytes;
      },
      close: () => {
        use();
        isOpen = false;
        inode.openCount--;
      },
    };
  }

  rename(from: string, to: string) {
    this.before('rename', from);
    const inode = this.names.get(from);
    if (!inode) throw systemError('ENOENT', 'no such file or directory');
    this.changeFolder(() => this.names.set(to, inode).delete(from));
  }

  remove(name: string) {
    this.before('remove', name);
    this.changeFolder(() => this.names.delete(name));
  }

  syncFolder() {
    this.before('syncFolder');
    this.history = [new Map(this.names)];
  }

  private write(inode: Inode, bytes: Uint8Array, offset: number) {
    const old = inode.bytes;
    const room = old.length + Math.max(0, this.capacityBytes - this.usedBytes);
    const end = Math.min(offset + bytes.length, room, this.maxFileBytes);
    inode.bytes = Buffer.concat([
      old.subarray(0, offset),
      bytes.subarray(0, Math.max(0, end - offset)),
      old.subarray(end),
    ]);
    if (end === offset + bytes.length) return;
    throw end === room ? systemError('ENOSPC', 'no space left on device') : systemError('EFBIG', 'file too large');
  }

  private changeFolder(change: () => void) {
    change();
    this.history.push(new Map(this.names));
  }
}
