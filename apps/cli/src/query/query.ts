import { setTimeout as sleep } from 'node:timers/promises';
import { withConnection, type Argument, type Connection } from '../connection/connection.js';
import { bytesOf, itemsOf, pairsOf, stringOf, type Reply } from '../connection/reply.js';
import { addressOf, type Target } from '../connection/target.js';
import { causeOf } from '../failure.js';
import { barChart } from '../terminal/bar-chart.js';
import { shown } from '../terminal/escape.js';
import { print } from '../terminal/output.js';

const FACETS_REFRESH_MS = 1000;
const LINES_PER_WRITE = 4096;
const CLEAR_SCREEN = '\x1b[H\x1b[2J';

export interface QueryOptions {
  count?: boolean;
  facets?: string;
  limit?: number;
  sorted?: boolean;
  watch?: boolean;
}

/** Puts an expression and its keys around a command's own arguments. */
type Ask = (command: string, ...args: Argument[]) => Argument[];

/** Prints the members, count or facets of an expression. `keys` are what `$1`, `$2` stand for. */
export async function query(expression: string, keys: string[], target: Target, options: QueryOptions): Promise<void> {
  const ask: Ask = (command, ...args) => [command, expression, ...args, ...(keys.length > 0 ? ['KEYS', ...keys] : [])];
  try {
    await withConnection(target, (connection) => answer(connection, ask, options));
  } catch (error) {
    if (!causeOf(error).startsWith('ERR unknown command')) throw error;
    throw new Error(`the server at ${addressOf(target)} has no queries: it is not Setwise`, { cause: error });
  }
}

async function answer(connection: Connection, ask: Ask, options: QueryOptions): Promise<void> {
  const { count, facets, limit, sorted, watch } = options;
  const limited = limit === undefined ? [] : ['LIMIT', limit];
  if (facets !== undefined) return showFacets(connection, ask('SQ.FACETS', facets, ...limited), watch);
  if (watch) return follow(connection, count ? ask('SQ.WATCH', 'COUNT') : ask('SQ.WATCH'), count);
  if (count) return print(`${stringOf(await connection.call(ask('SQ.COUNT')))}\n`);
  const members = itemsOf(await connection.call(ask('SQ.MEMBERS', ...(sorted ? ['SORTED'] : []), ...limited)));
  for (let at = 0; at < members.length; at += LINES_PER_WRITE) {
    await print(linesOf(members.slice(at, at + LINES_PER_WRITE)));
  }
}

/** A pipe gets each member's bytes, and a terminal text that cannot act on it. */
function linesOf(members: Reply[], prefix = ''): Buffer {
  const { isTTY } = process.stdout;
  const encoding = isTTY ? 'utf8' : 'latin1';
  const texts = members.map(bytesOf).map((member) => (isTTY ? shown(member) : member.toString('latin1')));
  return Buffer.from(texts.map((text) => `${prefix}${text}\n`).join(''), encoding);
}

/** A watch does not cover the facets' own sets, so the chart is asked for again, and drawn when it differs. */
async function showFacets(connection: Connection, command: Argument[], watch = false): Promise<void> {
  const { isTTY, columns } = process.stdout;
  for (let last: string | undefined; ; await sleep(FACETS_REFRESH_MS)) {
    const pairs = pairsOf(await connection.call(command));
    const chart = barChart(
      pairs.map(([key, count]) => [shown(bytesOf(key)), Number(count)]),
      columns || 80,
    );
    if (!watch) return print(chart);
    if (chart !== last) await print(isTTY ? CLEAR_SCREEN + chart : `${chart}\n`);
    last = chart;
  }
}

/** Prints each change until the server ends the watch or the connection. */
async function follow(connection: Connection, command: Argument[], countOnly = false): Promise<void> {
  await connection.call(['HELLO', 3]);
  let isFirst = true;
  const endedByServer = new Promise<Error>((resolve) => {
    connection.onPush = (push) => {
      const [kind, , body] = itemsOf(push);
      if (stringOf(kind) === 'sq.unwatch') resolve(new Error(`the server ended the watch: ${stringOf(body)}`));
      if (stringOf(kind) !== 'sq.watch') return;
      const change = Object.fromEntries(pairsOf(body).map(([name, value]) => [stringOf(name), value]));
      const output = Buffer.concat([
        Buffer.from(change.reset && !isFirst && !countOnly ? 'reset\n' : ''),
        linesOf(itemsOf(change.removed), '- '),
        linesOf(itemsOf(change.added), '+ '),
        Buffer.from(change.more ? '' : `${countOnly ? '' : '= '}${stringOf(change.count)}\n`),
      ]);
      isFirst = false;
      connection.holdUntil(print(output));
    };
  });
  await connection.call(command);
  throw await Promise.race([endedByServer, connection.ended]);
}
