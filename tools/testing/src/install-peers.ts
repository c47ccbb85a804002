// Installs the current Redis and Valkey from conda-forge, unless they are there already.
import { spawnSync } from 'node:child_process';
import { REDIS_8, VALKEY_9 } from './peers.js';

for (const peer of [REDIS_8, VALKEY_9]) {
  if (peer.program('server')) continue;
  const args = ['create', '--quiet', '--yes', '--prefix', peer.folder, '--channel', 'conda-forge', peer.condaPackage];
  const { status, error } = spawnSync('micromamba', args, { stdio: 'inherit' });
  if (error) console.error(`Could not run micromamba, which installs ${peer.name}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}
