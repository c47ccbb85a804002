import type { Command } from 'commander';
import { flagsOf, targetFrom, withServerOptions } from './server-options.js';
import { integerIn } from './values.js';

const MAX_FIRST_PORT = 55_000;

/** `runServerCommand` takes every other subcommand, since CLUSTER is a command of the server too. */
export function addCluster(program: Command, runServerCommand: (words: string[]) => Promise<void>): void {
  const cluster = program
    .command('cluster')
    .summary('start a cluster on this machine, or finish its interrupted moves')
    .description("Any other subcommand goes to the server, as in 'setwise cluster nodes'.")
    .argument('[words...]')
    .passThroughOptions()
    .action((words: string[]) => (words.length > 0 ? runServerCommand(['CLUSTER', ...words]) : cluster.help()));

  cluster
    .command('local')
    .summary('start etcd and the nodes of a cluster on loopback')
    .description('Start etcd and the nodes of a cluster on loopback, until Ctrl-C. A later run takes up the same data.')
    .argument('[flags...]', 'after --, settings for every node, such as --cluster-node-timeout 2000')
    .option('--shards <n>', 'how many primaries (default: 3)', integerIn(1, 32))
    .option('--replicas <n>', 'how many replicas each has (default: 1)', integerIn(0, 3))
    .option(
      '-p, --port <port>',
      "the first node's port; etcd has the two that are 10000 higher (default: 7000)",
      integerIn(1, MAX_FIRST_PORT),
    )
    .option('--http-port <port>', "the first node's port for the console and browsers", integerIn(1, MAX_FIRST_PORT))
    .option('--dir <folder>', 'where the data and the logs go', 'setwise-cluster')
    .action(async (flags: string[], options, command: Command) => {
      const { runLocalCluster } = await import('../cluster/local.js');
      await runLocalCluster({ ...options, port: flagsOf(command).port }, flags);
    });

  const fix = cluster
    .command('fix')
    .summary('finish the moves of slots that were interrupted')
    .description('Finish each move of a slot that was begun and not ended. Name any node of the cluster.');
  withServerOptions(fix).action(async () => (await import('../cluster/fix.js')).finishMoves(targetFrom(fix)));
}
