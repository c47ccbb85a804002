import { spawnSync } from 'node:child_process';
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { createServer } from 'node:net';

/** Of macOS and the BSDs. Node passes it on but has no name for it. */
const O_EXLOCK = 0x20;

/**
 * Locks a folder and returns the way to unlock it, or undefined if another process has it.
 * The kernel holds the lock, so it leaves no file and ends with its process, however that ends.
 */
export function lockFolder(path: string): (() => void) | undefined {
  return process.platform === 'linux' || process.platform === 'win32' ? lockByName(path) : lockByOpening(path);
}

function lockByOpening(path: string): (() => void) | undefined {
  try {
    const folder = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => closeSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
    throw error;
  }
}

/** Only one process can listen on a name. The folder stays open so that no other folder gets its inode. */
function lockByName(path: string): (() => void) | undefined {
  const folder = openSync(path, 'r');
  const { dev, ino } = fstatSync(folder, { bigint: true });
  const isWindows = process.platform === 'win32';
  const holder = createServer((socket) => socket.destroy()).unref();
  // A name is bound at once, with no look-up. Only the report of a failure comes later.
  holder.on('error', () => {}).listen(`${isWindows ? '\\\\.\\pipe\\' : '\0'}setwise-folder-${dev}-${ino}`);
  const unlock = (): void => {
    holder.close();
    closeSync(folder);
  };
  if (holder.listening && (isWindows || !isLockedFromAnotherContainer(folder))) return unlock;
  unlock();
  return undefined;
}

/**
 * A socket's name is not seen outside its network namespace, but flock(2) is. Node lacks that call, so flock(1) makes it
 * where it is installed: the lock belongs to the open folder, and outlives the program that took it.
 */
function isLockedFromAnotherContainer(folder: number): boolean {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', folder] });
  return status === 1 && stderr.length === 0;
}
