import { installedPeers, needs, type Peer, REDIS_7, REDIS_8, stopAll, VALKEY_9 } from '@setwise/testing';
import { Argument, InvalidArgumentError, Option, program } from 'commander';
import { fileURLToPath } from 'node:url';
import { makeContext } from './data/datasets.js';
import { CPU_HEADINGS, HEADINGS, toCells } from './report/cells.js';
import { hardestRows } from './report/hardest.js';
import { describeMachine } from './report/machine.js';
import { writePage } from './report/page.js';
import { BOTH_PEERS, type Context, type Row, type Suite } from './suite.js';
import { SUITES } from './suites/index.js';

const DOCS = fileURLToPath(new URL('../../../docs', import.meta.url));
/** Below this, some data would have too few sets to draw a query from. */
const MIN_SCALE = 0.001;
const PEER_CHOICES = { redis: REDIS_8, valkey: VALKEY_9, path: { ...REDIS_7, name: 'redis-server' } };

interface Options {
  peer?: keyof typeof PEER_CHOICES;
  data?: string;
  scale: number;
  write?: boolean;
}

function parseScale(text: string): number {
  if (!(Number(text) >= MIN_SCALE)) throw new InvalidArgumentError(`It must be a number of at least ${MIN_SCALE}.`);
  return Number(text);
}

function print([name, ...cells]: string[]): void {
  console.log(name.padEnd(56) + cells.map((cell) => cell.padStart(14)).join(''));
}

async function run(suite: Suite, context: Context): Promise<Row[]> {
  const rows: Row[] = [];
  console.log();
  print([suite.name, ...HEADINGS, ...CPU_HEADINGS]);
  for await (const measured of suite.run(context)) {
    const row = { peerName: context.peer?.name, ...measured };
    rows.push(row);
    print(toCells(row));
  }
  await stopAll();
  return rows;
}

/** The peers for one run each of the suite. A suite that needs no peer runs once without one. */
function peersFor({ peers }: Suite, choice: Options['peer']): (Peer | undefined)[] {
  if (!peers) return [undefined];
  if (choice && peers === BOTH_PEERS) return installedPeers([PEER_CHOICES[choice]]);
  return installedPeers(peers);
}

async function race(names: string[], { data, scale, peer: choice, write }: Options): Promise<void> {
  if (write && (scale !== 1 || choice))
    throw new Error('--write takes figures at full scale and against both peers only.');
  if (!needs('redis-benchmark')) throw new Error('The benchmark cannot run without redis-benchmark.');
  const context = makeContext(scale, data);
  const machine = await describeMachine();
  console.log(machine);
  for (const suite of SUITES.filter(({ name, long }) => (names.length > 0 ? names.includes(name) : !long))) {
    if (!needs(...(suite.programs ?? []))) continue;
    const runs: Row[][] = [];
    for (const peer of peersFor(suite, choice)) runs.push(await run(suite, { ...context, peer }));
    const command = `npm run bench -- ${suite.name}${data ? ' --data DIR' : ''}`;
    if (write && runs.length > 0) await writePage(DOCS, { suite, rows: hardestRows(runs), command, machine });
  }
}

await program
  .name('npm run bench --')
  .description('Races Setwise against its peers, and fails if their answers differ.')
  .addArgument(new Argument('[suites...]', 'by default, all but the long ones').choices(SUITES.map(({ name }) => name)))
  .option('--data <dir>', 'a folder of NAME.tsv or NAME.tsv.gz files: on each line a key, then its members')
  .option('--scale <factor>', 'multiplies the sizes and durations', parseScale, 1)
  .addOption(
    new Option('--peer <name>', 'only Redis 8.8, only Valkey 9.1, or the redis-server on the PATH').choices(
      Object.keys(PEER_CHOICES),
    ),
  )
  .option('--write', 'put the results in docs/performance.md and its chart')
  .action(race)
  .parseAsync()
  .catch((error: Error) => program.error(error.message));
