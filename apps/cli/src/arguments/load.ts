import { Option, type Command } from 'commander';
import { UsageError } from '../failure.js';
import { FORMATS } from '../load/options.js';
import { targetFrom, withServerOptions } from './server-options.js';
import { commaList, separator } from './values.js';

export function addLoad(program: Command): void {
  const command = program
    .command('load')
    .summary('add the sets in a file to the server')
    .description(
      'Add the sets in a file to the server. Each line is a key and then its members, unless the file is a table ' +
        '(--member-column), a list (--key) or a dump.rdb. It may be gzipped.',
    )
    .argument('[file]', 'the file, or - for standard input')
    .option('--member-column <name>', 'read a table: this column holds the members, and each other value is a set')
    .option('--columns <names>', 'the columns that become sets, separated by commas (default: the rest)', commaList)
    .option('--numbers <names>', 'columns of numbers, each of which becomes a sorted set', commaList)
    .option('--dates <names>', 'columns of ISO dates or times, each of which becomes a sorted set', commaList)
    .option('--split <separator>', 'divide the cells of those columns into several values', separator)
    .option('--key <key>', 'put every member in this set')
    .addOption(new Option('--format <format>', "if the file's name and start do not show it").choices(FORMATS))
    .option('--delimiter <character>', 'what divides the cells of a CSV file', separator)
    .option('--encoding <name>', 'such as windows-1252 (default: UTF-8, or as the file marks itself)')
    .option('--skip-other-types', 'load an RDB file although it holds types that Setwise lacks');
  withServerOptions(command).action(async (file: string | undefined, options) => {
    if (file === undefined && process.stdin.isTTY) throw new UsageError('load needs a file, or a pipe');
    await (await import('../load/load.js')).load(file ?? '-', targetFrom(command), options);
  });
}
