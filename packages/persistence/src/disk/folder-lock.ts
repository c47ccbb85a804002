import { spawnSync } from 'node:child_process';
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { createServer, type Server } from 'node:net';

/** A flag of open(2) on macOS and the BSDs. Node passes it on but has no name for it. */
const O_EXLOCK = 0x20;
/** The size of `sun_path` on Linux. */
const SOCKET_NAME_BYTES = 108;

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
  const name = `setwise-folder-${dev}-${ino}`;
  const isWindows = process.platform === 'win32';
  const holders = isWindows ? [listenOn(`\\\\.\\pipe\\${name}`)] : listenOnAbstractName(`\0${name}`);
  const unlock = (): void => {
    for (const holder of holders) holder.close();
    closeSync(folder);
  };
  if (holders[0].listening && (isWindows || !isLockedFromAnotherContainer(folder))) return unlock;
  unlock();
  return undefined;
}

/** The name is bound at once, so `listening` tells the outcome. Only the report of a failure comes later. */
function listenOn(path: string): Server {
  const server = createServer((socket) => socket.destroy()).unref();
  return server.on('error', () => {}).listen({ path, exclusive: true });
}

/**
 * Node 20 pads an abstract name with zeros and later versions do not, so the same name gives two addresses. The lock is
 * therefore the padded name, which is the first server returned. Setwise 0.1 listens on the name as it is, so that one
 * is checked and held too.
 */
function listenOnAbstractName(name: string): Server[] {
  const probe = listenOn(name);
  if (!probe.listening) return [probe];
  probe.close();
  return [listenOn(name.padEnd(SOCKET_NAME_BYTES, '\0')), listenOn(name)];
}

/**
 * A socket's name is not seen outside its network namespace, but flock(2) is. Node lacks that call, so flock(1) makes it
 * where it is installed: the lock belongs to the open folder, and outlives the program that took it.
 */
function isLockedFromAnotherContainer(folder: number): boolean {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', folder] });
  return status === 1 && stderr.length === 0;
}
