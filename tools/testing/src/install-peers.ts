// Installs the current Redis and Valkey from conda-forge, unless they are there already.
// With --toolchains it also installs the newest Node and a Rust for Arm, which take 2 GB.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { NEWEST_NODE, REDIS_8, RUST_FOR_ARM, VALKEY_9 } from './peers.js';

const toolchains = process.argv.includes('--toolchains') ? [NEWEST_NODE, RUST_FOR_ARM] : [];

for (const { name, folder, packages, mainProgram } of [REDIS_8, VALKEY_9, ...toolchains]) {
  if (existsSync(mainProgram)) continue;
  const args = ['create', '--quiet', '--yes', '--prefix', folder, '--channel', 'conda-forge', ...packages];
  const { status, error } = spawnSync('micromamba', args, { stdio: 'inherit' });
  if (error) console.error(`Could not run micromamba, which installs ${name}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
