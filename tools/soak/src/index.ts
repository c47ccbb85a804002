import { stopAll } from '@setwise/testing';
import { program } from 'commander';
import { soak } from './soak.js';

const { minutes, seed } = program
  .name('npm run soak --')
  .description('Runs mixed commands, expiry, watchers, a replica, compaction and passing clients against a model.')
  .option('--minutes <number>', 'how long', parseFloat, 20)
  .option('--seed <number>', 'of the commands', parseFloat, 1)
  .parse()
  .opts<{ minutes: number; seed: number }>();
if (!(minutes > 0)) program.error('--minutes must be a positive number');

try {
  console.log((await soak(minutes * 60_000, seed)).join('\n'));
} finally {
  await stopAll();
}
