import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

// A shell that is sent the list of our live children whenever it changes. Its input ends when this process does,
// even by SIGKILL, and it then kills the last list and removes the scratch folders.
const SCRIPT = 'while read -r line; do pids=$line; done; [ -z "$pids" ] || kill -9 $pids; sleep 0.2; rm -rf "$0"';

let janitor: { root: string; input: Socket } | undefined;

function hire(): { root: string; input: Socket } {
  const root = mkdtempSync(join(tmpdir(), 'setwise-'));
  const shell = spawn('sh', ['-c', SCRIPT, root], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  const input = shell.stdin as Socket;
  shell.unref();
  input.unref();
  return { root, input };
}

/** A new empty folder, removed when this process ends. */
export function scratchDir(): string {
  janitor ??= hire();
  return mkdtempSync(join(janitor.root, 'd'));
}

/** Replaces the list of processes to kill when this one ends. */
export function killAtExit(pids: number[]): void {
  janitor ??= hire();
  janitor.input.write(`${pids.join(' ')}\n`);
}
