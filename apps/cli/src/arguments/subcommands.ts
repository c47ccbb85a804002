// Each subcommand's code is imported when it runs, so that a single command starts quickly.
import { MAX_PARTS } from '@setwise/protocol/internal';
import { Option, type Command } from 'commander';
import { targetOf } from '../connection/target.js';
import { UsageError } from '../failure.js';
import { flagsOf, targetFrom, withCertificateOptions, withServerOptions } from './server-options.js';
import { commaList, hostAndPort, integerIn, repeated } from './values.js';

const MAX_SECONDS = 2_000_000;

export function addQuery(program: Command): void {
  const command = program
    .command('query')
    .summary('print the members, count or facets of a set expression')
    .description('Print the members of a set expression, one a line.')
    .argument('<expression>', "in the shell's quotes, as in '(tag:red | tag:blue) & in-stock - discontinued'")
    .argument('[keys...]', 'the keys that $1, $2 and so on stand for')
    .addOption(new Option('--count', 'print only how many there are').conflicts(['facets', 'limit', 'sorted']))
    .option('--facets <pattern>', "chart how many of them are in each set that matches, such as 'colour:*'")
    .option('--limit <n>', 'print at most this many members or facets', integerIn(1, 2 ** 32))
    .addOption(new Option('--sorted', 'order the members by their bytes').conflicts(['facets', 'watch']))
    .addOption(
      new Option('--by <key>', 'order the members by their scores in this sorted set').conflicts([
        'count',
        'facets',
        'sorted',
      ]),
    )
    .option('--desc', 'with --by, put the highest score first')
    .option('--with-scores', 'with --by, print each score after its member and a tab')
    .addOption(
      new Option('--sum <key>', 'with --facets, chart the sums of the scores in this sorted set').conflicts('watch'),
    )
    .option('--parts <n>', 'the sets are cut into this many parts, as by load --parts', integerIn(1, MAX_PARTS))
    .option('--watch', 'go on, and print each change');
  const tableOptions = [
    new Option('--output <file>', 'save the members as CSV in this file, or - for standard output'),
    new Option('--columns <names>', 'columns to add: sorted sets, or prefixes of sets, separated by commas').argParser(
      commaList,
    ),
    new Option('--dates <names>', 'sorted sets to add as columns of ISO dates').argParser(commaList),
    new Option('--member-column <name>', "the heading of the members' column (default: member)"),
  ];
  for (const option of tableOptions) {
    command.addOption(option.helpGroup('As a table:').conflicts(['count', 'facets', 'watch', 'withScores']));
  }
  withServerOptions(command).action(async (expression: string, keys: string[], options) => {
    if (keys.length > 0 && !expression.includes('$')) {
      throw new UsageError("the expression must be one argument: put it in quotes, as in 'a & b'");
    }
    if (options.watch && options.limit !== undefined && (options.facets ?? options.by) === undefined) {
      throw new UsageError('--watch follows the whole result: leave out --limit, or add --by');
    }
    if (options.watch && options.by !== undefined && options.limit === undefined)
      throw new UsageError('--watch with --by needs --limit');
    if ((options.desc || options.withScores) && options.by === undefined)
      throw new UsageError(`${options.desc ? '--desc' : '--with-scores'} needs --by`);
    if (options.sum !== undefined && options.facets === undefined) throw new UsageError('--sum needs --facets');
    const isTable = tableOptions.some((option) => options[option.attributeName()] !== undefined);
    const output: string | undefined = options.output ?? (isTable ? '-' : undefined);
    if (output !== undefined) {
      const { suitsCsv } = await import('../export/file-names.js');
      if (!suitsCsv(output)) throw new UsageError('--output writes CSV, which spreadsheets open: end the name in .csv');
    }
    await (await import('../query/query.js')).query(expression, keys, targetFrom(command), { ...options, output });
  });
}

export function addExport(program: Command): void {
  const formats = new Option(
    '--format <format>',
    "only jsonl holds everything (default: by the file's name, or jsonl)",
  );
  const command = program
    .command('export')
    .summary('write keys to a file that load reads back')
    .description('Write the keys of one database to a file that load reads back. A name that ends in .gz is gzipped.')
    .argument('[file]', 'the file, or - for standard output', '-')
    .option('--match <pattern>', "only the keys that match, such as 'tag:*'")
    .addOption(formats.choices(['jsonl', 'tsv', 'csv']));
  withServerOptions(command).action(async (file: string, options) => {
    await (await import('../export/export.js')).exportKeys(file, targetFrom(command), options);
  });
}

export function addMigrate(program: Command): void {
  const command = program
    .command('migrate')
    .summary('move keys between two servers or clusters, Setwise or Redis')
    .description(
      'Move the keys of one database to another server. Types that Setwise lacks stay where they are. ' +
        'After an interruption, run it again.',
    )
    .requiredOption('--from <url>', 'the source; its password may be in SETWISE_FROM_PASSWORD')
    .requiredOption('--to <url>', 'the target; its password may be in SETWISE_TO_PASSWORD')
    .option('--match <pattern>', "only the keys that match, such as 'tenant:7:*'")
    .option('--copy', 'leave the keys on the source too')
    .option('--replace', 'overwrite keys that the target has, except those that an earlier run moved there')
    .option('--force', 'overwrite those too, although the source may have only what was written since')
    .option('--to-address <host:port>', 'where the source reaches the target, if not at --to', hostAndPort)
    .option('--timeout <seconds>', 'how long the source waits for the target', integerIn(1, MAX_SECONDS), 60);
  withCertificateOptions(command).action(async (options) => {
    const { cacert, cert, certKey, sni } = flagsOf(command);
    const from = targetOf({ url: options.from, cacert, cert, certKey, sni }, process.env.SETWISE_FROM_PASSWORD);
    const to = targetOf({ url: options.to, cacert, cert, certKey, sni }, process.env.SETWISE_TO_PASSWORD);
    await (await import('../migrate/migrate.js')).migrate(from, to, { ...options, timeoutMs: 1000 * options.timeout });
  });
}

export function addToken(program: Command): void {
  program
    .command('token')
    .summary('mint a short-lived token for a web page')
    .description(
      "Print a token for the gateway, signed with the server's http-token-secret, which must be in " +
        'SETWISE_TOKEN_SECRET. Each pattern option may be given several times.',
    )
    .option('--read <pattern>', "keys that the bearer may read, such as 'tag:*'", repeated)
    .option('--write <pattern>', 'keys that the bearer may read and write', repeated)
    .option('--channel <pattern>', 'channels that the bearer may subscribe to', repeated)
    .option('--scripts', 'let the bearer run Lua scripts')
    .option('-n, --db <number>', 'the database that it is confined to (default: 0)', integerIn(0, 15))
    .option('--subject <name>', 'who the bearer is, for CLIENT LIST')
    .option('--ttl <seconds>', 'how long it lasts (default: 900)', integerIn(1, MAX_SECONDS))
    .action(async ({ read, write, channel: channels, scripts, subject, ttl: ttlSeconds }, command: Command) => {
      const database = flagsOf(command).db;
      const secret = process.env.SETWISE_TOKEN_SECRET;
      if (!secret) throw new UsageError("token needs the server's http-token-secret in SETWISE_TOKEN_SECRET");
      if (!(read ?? write ?? channels)) throw new UsageError('token needs --read, --write or --channel');
      const { mintToken } = await import('@setwise/ws-gateway/token');
      const token = await mintToken(secret, { read, write, channels, scripts, database, subject, ttlSeconds }).catch(
        (error) => {
          throw error instanceof RangeError ? new UsageError(error.message) : error;
        },
      );
      process.stdout.write(`${token}\n`);
    });
}
