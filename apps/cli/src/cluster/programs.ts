import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';

export const LOOPBACK = '127.0.0.1';
const QUOTED_LOG_LINES = 3;

function findOnPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  return folders.map((folder) => join(folder, file)).find((path) => existsSync(path));
}

export function findEtcd(): string[] {
  const path = findOnPath('etcd');
  if (path !== undefined) return [path];
  throw new Error(
    "a cluster needs etcd, which is not on the PATH. Get it with 'apt install etcd-server' or 'brew install etcd', " +
      'or from https://etcd.io.',
  );
}

/** The server that was installed beside this program, or else the one on the PATH. */
export function findServer(): string[] {
  try {
    return [process.execPath, createRequire(import.meta.url).resolve('@setwise/server/bin/setwise-server.js')];
  } catch {
    const path = findOnPath('setwise-server');
    if (path !== undefined) return [path];
    throw new Error("setwise-server is not on the PATH. Get it with 'npm install --global @setwise/server'.");
  }
}

/** Throws if a port is taken, so that no order meant for a new node goes to another server. */
export async function requireFree(port: number): Promise<void> {
  const probe = createServer().listen(port, LOOPBACK);
  try {
    await once(probe, 'listening');
  } catch (cause) {
    throw new Error(`cannot listen on port ${port}, which may be in use`, { cause });
  }
  await once(probe.close(), 'close');
}

/** A program that writes to a log file. It has a process group of its own, so that Ctrl-C does not reach it out of turn. */
export class Child {
  readonly ended: Promise<void>;
  hasEnded = false;
  readonly #process: ChildProcess;

  constructor(
    readonly name: string,
    [command, ...args]: readonly string[],
    readonly logPath: string,
  ) {
    const log = openSync(logPath, 'a');
    this.#process = spawn(command, args, { stdio: ['ignore', log, log], detached: true });
    closeSync(log);
    this.ended = new Promise((resolve) => {
      const end = (): void => {
        this.hasEnded = true;
        resolve();
      };
      this.#process.on('error', end).on('exit', end);
    });
  }

  get pid(): number | undefined {
    return this.#process.pid;
  }

  /** Says that it has stopped, in the last words of its log. */
  get failure(): Error {
    const lastLines = readFileSync(this.logPath, 'utf8').trimEnd().split('\n').slice(-QUOTED_LOG_LINES);
    return new Error(`${this.name} has stopped. The end of ${this.logPath}: ${lastLines.join(' ')}`);
  }

  stop(): Promise<void> {
    this.#process.kill('SIGTERM');
    return this.ended;
  }
}
