import type { Argument, Connection } from '../connection/connection.js';
import { bytesOf, itemsOf, pairsOf, stringOf, type Reply } from '../connection/reply.js';
import { addressOf, type Target } from '../connection/target.js';
import { withConnection } from '../connection/with-connection.js';
import { causeOf } from '../failure.js';
import { barChart } from '../terminal/bar-chart.js';
import { shown } from '../terminal/escape.js';
import { print, tell } from '../terminal/output.js';
import { notesOnMissingKeys } from './missing-keys.js';
import { notesOnPartsLeftOut, partsOption } from './parts.js';
import type { TableOptions } from './save-table.js';
import { startWatch, type Watch } from './watch.js';

const LINES_PER_WRITE = 4096;
const CLEAR_SCREEN = '\x1b[H\x1b[2J';

export interface QueryOptions extends TableOptions {
  by?: string;
  desc?: boolean;
  withScores?: boolean;
  sum?: string;
  count?: boolean;
  facets?: string;
  limit?: number;
  parts?: number;
  sorted?: boolean;
  watch?: boolean;
}

/** Puts an expression and its keys around a command's own arguments. */
type Ask = (command: string, ...args: Argument[]) => Argument[];

/** Prints the members, count or facets of an expression. `keys` are what `$1`, `$2` stand for. */
export async function query(expression: string, keys: string[], target: Target, options: QueryOptions): Promise<void> {
  const tail = [...partsOption(options.parts), ...(keys.length > 0 ? ['KEYS', ...keys] : [])];
  const ask: Ask = (command, ...args) => [command, expression, ...args, ...tail];
  try {
    await withConnection(target, async (connection) => {
      const watch = await answer(connection, target, ask, options);
      // The notes are advice, so a failure to get them is no failure of the query.
      (await notesOnMissingKeys(connection, expression, keys, options.parts).catch(() => [])).forEach(tell);
      if (options.parts !== undefined) {
        (await notesOnPartsLeftOut(connection, expression, keys, options.parts).catch(() => [])).forEach(tell);
      }
      if (watch) throw await watch.ended;
    });
  } catch (error) {
    if (causeOf(error).startsWith('CROSSSLOT')) {
      const advice = 'Give the keys one hash tag, as in {shop}red, or add --parts if the sets are cut into parts.';
      throw new Error(`${causeOf(error)}. ${advice}`, { cause: error });
    }
    if (!causeOf(error).startsWith('ERR unknown command')) throw error;
    throw new Error(`the server at ${addressOf(target)} has no queries: it is not Setwise`, { cause: error });
  }
}

/** Prints the answer, or starts a watch and returns it. */
async function answer(
  connection: Connection,
  target: Target,
  ask: Ask,
  options: QueryOptions,
): Promise<Watch | undefined> {
  const { by, count, desc, facets, limit, sorted, sum, watch, withScores } = options;
  const given = (word: string, value: Argument | boolean | undefined): Argument[] =>
    value === undefined || value === false ? [] : value === true ? [word] : [word, value];
  const ordering = [...given('BY', by), ...given('DESC', desc), ...given('SORTED', sorted), ...given('LIMIT', limit)];
  if (watch) {
    const command = ask('SQ.WATCH', ...given('COUNT', count), ...given('FACETS', facets), ...ordering);
    return startWatch(connection, target, command, changePrinter(options));
  }
  if (facets !== undefined) {
    await print(chartOf(pairsOf(await connection.call(ask('SQ.FACETS', facets, ...given('SUM', sum), ...ordering)))));
  } else if (count) {
    await print(`${stringOf(await connection.call(ask('SQ.COUNT')))}\n`);
  } else {
    const items = itemsOf(await connection.call(ask('SQ.MEMBERS', ...ordering, ...given('WITHSCORES', withScores))));
    if (options.output === undefined) await printMembers(items, withScores);
    else
      await (
        await import('./save-table.js')
      ).saveTable(
        {
          connection,
          parts: options.parts,
          members: items.map(bytesOf),
          facetsCommand: (pattern) => ask('SQ.FACETS', pattern),
        },
        options,
      );
  }
  return undefined;
}

/** With scores, the items are a member and its score in turn. */
async function printMembers(items: Reply[], withScores = false): Promise<void> {
  for (let at = 0; at < items.length; at += LINES_PER_WRITE) {
    const some = items.slice(at, at + LINES_PER_WRITE);
    await print(
      withScores
        ? scoredLinesOf(some.flatMap((member, i) => (i % 2 === 0 ? [[member, some[i + 1]]] : [])))
        : linesOf(some),
    );
  }
}

const scoredLinesOf = (rows: Reply[][]): Buffer =>
  Buffer.concat(
    rows.flatMap(([member, score]) => [linesOf([member]).subarray(0, -1), Buffer.from(`\t${stringOf(score)}\n`)]),
  );

const chartOf = (rows: Reply[][]): string =>
  barChart(
    rows.map(([key, value]) => [shown(bytesOf(key)), Number(stringOf(value).replace('inf', 'Infinity'))]),
    process.stdout.columns || 80,
  );

/** A pipe gets each member's bytes, and a terminal text that cannot act on it. */
function linesOf(members: Reply[], prefix = ''): Buffer {
  const { isTTY } = process.stdout;
  const encoding = isTTY ? 'utf8' : 'latin1';
  const texts = members.map(bytesOf).map((member) => (isTTY ? shown(member) : member.toString('latin1')));
  return Buffer.from(texts.map((text) => `${prefix}${text}\n`).join(''), encoding);
}

/** A top n and facets come whole, so each takes the place of the one before it. */
function screenOf(change: Record<string, Reply>, { facets, withScores }: QueryOptions): Buffer {
  if (change.more) return Buffer.alloc(0);
  const rows = itemsOf(change.facets ?? change.top).map(itemsOf);
  const list =
    facets !== undefined
      ? Buffer.from(chartOf(rows))
      : withScores
        ? scoredLinesOf(rows)
        : linesOf(rows.map(([member]) => member));
  return Buffer.concat(process.stdout.isTTY ? [Buffer.from(CLEAR_SCREEN), list] : [list, Buffer.from('\n')]);
}

function differenceOf(change: Record<string, Reply>, isFirst: boolean, countOnly = false): Buffer {
  return Buffer.concat([
    Buffer.from(change.reset && !isFirst && !countOnly ? 'reset\n' : ''),
    linesOf(itemsOf(change.removed), '- '),
    linesOf(itemsOf(change.added), '+ '),
    Buffer.from(change.more ? '' : `${countOnly ? '' : '= '}${stringOf(change.count)}\n`),
  ]);
}

/** Gives the function that prints each change of a watch. */
function changePrinter(options: QueryOptions): (change: Record<string, Reply>) => Promise<void> | undefined {
  const isList = (options.facets ?? options.by) !== undefined;
  let former: Buffer | undefined;
  return (change) => {
    const output = isList ? screenOf(change, options) : differenceOf(change, !former, options.count);
    const isDifference = !isList && !options.count;
    const isNew = isDifference || !former?.equals(output);
    former = output;
    return isNew ? print(output) : undefined;
  };
}
