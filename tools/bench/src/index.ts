import { needs, needsPeers, stopAll } from '@setwise/testing';
import { Argument, InvalidArgumentError, program } from 'commander';
import { fileURLToPath } from 'node:url';
import { makeContext } from './data/datasets.js';
import { HEADINGS, isShort, toCells } from './report/cells.js';
import { describeMachine } from './report/machine.js';
import { writePage } from './report/page.js';
import type { Row } from './suite.js';
import { SUITES } from './suites/index.js';

const DOCS = fileURLToPath(new URL('../../../docs', import.meta.url));
/** Below this, some data would have too few sets to draw a query from. */
const MIN_SCALE = 0.001;

interface Options {
  data?: string;
  scale: number;
  write?: boolean;
}

function parseScale(text: string): number {
  if (!(Number(text) >= MIN_SCALE)) throw new InvalidArgumentError(`It must be a number of at least ${MIN_SCALE}.`);
  return Number(text);
}

function print([name, ...cells]: string[]): void {
  console.log(name.padEnd(64) + cells.map((cell) => cell.padStart(14)).join(''));
}

async function race(names: string[], { data, scale, write }: Options): Promise<void> {
  if (write && scale !== 1) throw new Error('--write takes figures at full scale only.');
  if (!needs('redis-server', 'redis-benchmark')) throw new Error('The benchmark cannot run without its peer.');
  const context = makeContext(scale, data);
  const machine = await describeMachine();
  const targeted: Row[] = [];
  console.log(machine);
  for (const suite of SUITES.filter(({ name, long }) => (names.length > 0 ? names.includes(name) : !long))) {
    if ((suite.peer && !needsPeers(suite.peer)) || !needs(...(suite.programs ?? []))) continue;
    const rows: Row[] = [];
    console.log();
    print([suite.name, ...HEADINGS]);
    for await (const row of suite.run(context)) {
      rows.push(row);
      print(toCells(row));
    }
    await stopAll();
    targeted.push(...rows.filter(({ target }) => target !== undefined));
    const command = `npm run bench -- ${suite.name}${data ? ' --data DIR' : ''}`;
    if (write) await writePage(DOCS, { suite, rows, command, machine });
  }
  console.log(`\n${targeted.filter((row) => !isShort(row)).length} of ${targeted.length} targets met.`);
}

await program
  .name('npm run bench --')
  .description('Races Setwise against its peers, and fails if their answers differ.')
  .addArgument(new Argument('[suites...]', 'by default, all but the long ones').choices(SUITES.map(({ name }) => name)))
  .option('--data <dir>', 'a folder of NAME.tsv or NAME.tsv.gz files: on each line a key, then its members')
  .option('--scale <factor>', 'multiplies the sizes and durations', parseScale, 1)
  .option('--write', 'put the results in docs/performance.md and its chart')
  .action(race)
  .parseAsync()
  .catch((error: Error) => program.error(error.message));
