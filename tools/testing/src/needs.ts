import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

const HOW_TO_GET = {
  'aarch64-linux-gnu-gcc': 'apt install crossbuild-essential-arm64',
  cargo: 'install Rust from https://rustup.rs',
  chromium: 'apt install chromium',
  etcd: 'apt install etcd-server',
  go: 'apt install golang-go',
  mvn: 'apt install maven',
  nutcracker: 'apt install nutcracker',
  openssl: 'apt install openssl',
  php: 'apt install php-cli',
  prlimit: 'apt install util-linux',
  python3: 'apt install python3-venv',
  'qemu-aarch64': 'apt install qemu-user',
  'redis-benchmark': 'apt install redis-tools',
  'redis-check-rdb': 'apt install redis-tools',
  'redis-cli': 'apt install redis-tools',
  'redis-sentinel': 'apt install redis-sentinel',
  'redis-server': 'apt install redis-server',
};

export type Need = keyof typeof HOW_TO_GET;

const reported = new Set<string>();

/** Where a program is on the PATH. */
export function findProgram(name: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Prints why a suite is skipped, once for each problem, or throws if SETWISE_REQUIRE_ALL is 1. */
export function reportMissing(problem: string): void {
  if (process.env.SETWISE_REQUIRE_ALL === '1') throw new Error(problem);
  if (!reported.has(problem)) process.stderr.write(`Skipped: ${problem}\n`);
  reported.add(problem);
}

/** For `describe.runIf`: whether all of these programs are on the PATH. It says how to get a missing one. */
export function needs(...programs: Need[]): boolean {
  const missing = programs.filter((program) => !findProgram(program));
  for (const program of missing) reportMissing(`${program} is not on the PATH (${HOW_TO_GET[program]})`);
  return missing.length === 0;
}

/** A path in the optional folder of real data and cases that SETWISE_SHARED names, if it names one. */
export function sharedPath(...parts: string[]): string | undefined {
  const folder = process.env.SETWISE_SHARED;
  return folder ? resolve(folder, ...parts) : undefined;
}
