import { Command, Option } from 'commander';
import { createRequire } from 'node:module';
import { UsageError } from '../failure.js';
import { FORMATS } from '../load/options.js';
import { tell } from '../terminal/output.js';
import { targetFrom, withServerOptions } from './server-options.js';
import { commaList, separator } from './values.js';

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const EXAMPLES = `
Examples:
  setwise SADD colours red blue                    run one command
  setwise                                          open a prompt
  setwise load products.csv --member-column sku    index a table
  setwise query 'colour:red & size:M' --count      ask about it
`;

/** Each subcommand's code is imported when it runs, so that a single command starts quickly. */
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
  addLoad(program);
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

function addLoad(program: Command): void {
  const command = program
    .command('load')
    .summary('add the sets in a file to the server')
    .description(
      'Add the sets in a file to the server. Each line is a key and then its members, unless the file is a table ' +
        '(--member-column), a list (--key) or a dump.rdb. It may be gzipped.',
    )
    .argument('[file]', 'the file, or - for standard input')
    .option('--member-column <name>', 'read a table: this column holds the members, and each other value is a set')
    .option('--columns <names>', 'the columns that become sets, separated by commas (default: all)', commaList)
    .option('--split <separator>', 'divide the cells of those columns into several values', separator)
    .option('--key <key>', 'put every member in this set')
    .addOption(new Option('--format <format>', "if the file's name and start do not show it").choices(FORMATS))
    .option('--delimiter <character>', 'what divides the cells of a CSV file', separator)
    .option('--encoding <name>', 'such as windows-1252 (default: UTF-8, or as the file marks itself)')
    .option('--skip-other-types', "load an RDB file's sets and strings although it holds other types");
  withServerOptions(command).action(async (file: string | undefined, options) => {
    if (file === undefined && process.stdin.isTTY) throw new UsageError('load needs a file, or a pipe');
    await (await import('../load/load.js')).load(file ?? '-', targetFrom(command), options);
  });
}
