import { Command } from 'commander';
import { createRequire } from 'node:module';
import { tell } from '../terminal/output.js';
import { addCluster } from './cluster.js';
import { addLoad } from './load.js';
import { targetFrom, withServerOptions } from './server-options.js';
import { addExport, addMigrate, addQuery, addToken } from './subcommands.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const EXAMPLES = `
Examples:
  setwise SADD colours red blue                    run one command
  setwise                                          open a prompt
  setwise load products.csv --member-column sku    index a table
  setwise query 'colour:red & size:M' --count      ask about it
`;

export function createProgram(): Command {
  const program = new Command('setwise')
    .description('Run commands on a Setwise or Redis server, and move sets in and out of it.')
    .usage('[options] [COMMAND argument... | subcommand]')
    .argument('[command...]', 'a server command and its arguments; with none, a prompt opens')
    .option('--raw', 'print values as their bytes, one a line (the default in a pipe)')
    .option('--no-raw', 'print values quoted and numbered (the default on a terminal)')
    .version(version)
    .helpOption('--help', 'show this help; after a subcommand, its own')
    .helpCommand(true)
    .addHelpText('after', EXAMPLES)
    .configureOutput({
      outputError: (text) =>
        tell(
          text
            .replace(/^error:/, 'setwise:')
            .replace(/\n/g, ' ')
            .trim(),
        ),
    })
    .exitOverride()
    .enablePositionalOptions()
    .passThroughOptions();
  withServerOptions(program).action(runServerCommand);
  for (const add of [addLoad, addQuery, addExport, addMigrate, addToken]) add(program);
  addCluster(program, (words) => runServerCommand(words, undefined, program));
  return program;
}

async function runServerCommand(words: string[], _: unknown, program: Command): Promise<void> {
  const args = withoutOwnOptions(words, program).map((word) => Buffer.from(word));
  const target = targetFrom(program);
  const raw: boolean = program.opts().raw ?? !process.stdout.isTTY;
  if (args.length === 0 && process.stdin.isTTY) return (await import('../prompt/prompt.js')).prompt(target, raw);
  const { pipedCommands, runCommands } = await import('../prompt/scripted.js');
  if (!(await runCommands(args.length > 0 ? [args] : pipedCommands(), target, raw))) process.exitCode = 1;
}

/**
 * Takes long options out from among a command's arguments, up to `--`, so that `SADD k a --port 7000` reaches the
 * server meant. Anything else, such as `-1` or `-p`, is an argument.
 */
function withoutOwnOptions(words: string[], program: Command): string[] {
  const args: string[] = [];
  for (let i = 0; i < words.length; i++) {
    if (words[i] === '--') return [...args, ...words.slice(i + 1)];
    const option = program.options.find(({ long }) => long === words[i].split('=')[0]);
    if (!option) args.push(words[i]);
    else program.parseOptions(words.slice(i, (option.required && !words[i].includes('=') ? ++i : i) + 1));
  }
  return args;
}
