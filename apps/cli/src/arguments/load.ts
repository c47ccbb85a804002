import { MAX_PARTS } from '@setwise/protocol/internal';
import { Option, type Command } from 'commander';
import { UsageError } from '../failure.js';
import { FORMATS } from '../load/options.js';
import { targetFrom, withServerOptions } from './server-options.js';
import { commaList, integerIn, separator } from './values.js';

const EXAMPLES = `
Examples:
  setwise load users.xlsx --auto --dry-run    see what each column would become
  setwise load users.xlsx --auto --sync       make the server equal the file
  setwise load users.csv --member-column id --numbers age --split-columns tags
`;

export function addLoad(program: Command): void {
  const command = program
    .command('load')
    .summary('load a table, or a file of sets, into the server')
    .description(
      'Load a table (--auto or --member-column) from CSV, TSV, .xlsx, Parquet or JSON, a list (--key), a dump.rdb, ' +
        'or lines of a key and its members. A file may be gzipped or zipped.',
    )
    .argument('[files...]', 'the files, or - for standard input')
    .addHelpText('after', EXAMPLES)
    .option('--dry-run', 'tell what would be loaded, without a server')
    .option('--key <key>', 'put every member in this set')
    .option('--parts <n>', 'cut each set by member into this many parts, for a cluster', integerIn(1, MAX_PARTS))
    .optionsGroup('What the columns of a table become:')
    .option('--auto', 'find the column of members, numbers, dates and lists; the flags below overrule it')
    .option('--member-column <name>', 'this column holds the members, and each other value is a set')
    .option('--columns <names>', 'the columns that become sets, separated by commas (default: the rest)', commaList)
    .option('--numbers <names>', 'columns of numbers, each of which becomes a sorted set', commaList)
    .option('--dates <names>', 'columns of dates or times, each of which becomes a sorted set', commaList)
    .option('--skip-columns <names>', 'columns to leave out', commaList)
    .option('--split <separator>', 'divide cells into several values', separator)
    .option('--split-columns <names>', 'divide the cells of these columns only', commaList)
    .optionsGroup('How a table meets what the server holds (by default, it is added):')
    .addOption(new Option('--sync', "make the table's keys equal the file").conflicts('update'))
    .option('--update', "replace the file's rows, and leave the others")
    .option('--prefix <text>', "put this before each key's name, such as users:")
    .option('--skip-bad-rows', 'load the other rows, and show the bad ones')
    .optionsGroup('How the file is written:')
    .addOption(new Option('--format <format>', "if the file's name and start do not show it").choices(FORMATS))
    .option('--delimiter <character>', 'what divides the cells of a CSV file', separator)
    .option('--encoding <name>', 'such as windows-1252 (default: UTF-8, or as the file marks itself)')
    .option('--header <names>', 'the table has no header, and these are its columns', commaList)
    .option('--no-header', 'the table has no header: call its columns column1, column2 and so on')
    .option('--sheet <name>', "a workbook's sheet (default: the first that holds a table)")
    .addOption(new Option('--decimal <mark>', 'if the numbers do not show it').choices(['.', ',']))
    .addOption(new Option('--date-order <order>', 'if the dates do not show it').choices(['dmy', 'mdy']))
    .option('--skip-other-types', 'load an RDB file although it holds types that Setwise lacks')
    .optionsGroup('The server:');
  withServerOptions(command).action(async (files: string[], options) => {
    if (files.length === 0 && process.stdin.isTTY) throw new UsageError('load needs a file, or a pipe');
    await (await import('../load/load.js')).load(files.length > 0 ? files : ['-'], targetFrom(command), options);
  });
}
