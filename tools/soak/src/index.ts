import { stopAll } from '@setwise/testing';
import { program } from 'commander';
import { stress } from './greedy/stress.js';
import { soak } from './soak.js';

const { minutes, seed, greedy } = program
  .name('npm run soak --')
  .description('Runs mixed commands, expiry, watchers, a replica, compaction and passing clients against a model.')
  .option('--minutes <number>', 'how long', parseFloat, 20)
  .option('--seed <number>', 'of the commands', parseFloat, 1)
  .option('--greedy <policy>', 'in place of that, send greedy commands to a server with this maxmemory-policy')
  .parse()
  .opts<{ minutes: number; seed: number; greedy?: string }>();
if (!(minutes > 0)) program.error('--minutes must be a positive number');

try {
  const durationMs = minutes * 60_000;
  const report = await (greedy ? stress(durationMs, seed, greedy) : soak(durationMs, seed));
  console.log(report.join('\n'));
} finally {
  await stopAll();
}
