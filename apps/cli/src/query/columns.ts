import { guard } from '@setwise/protocol/internal';
import { isUtf8 } from 'node:buffer';
import type { Argument, Connection } from '../connection/connection.js';
import { bytesOf, itemsOf, pairsOf, stringOf, type Reply } from '../connection/reply.js';
import { excerpt } from '../terminal/escape.js';
import { escapeGlob } from './find-keys.js';
import { matchesAnySet, nearestColumn } from './missing-keys.js';
import { keysOfSet } from './parts.js';

const MEMBERS_PER_COMMAND = 1000;
const KEYS_PER_BATCH = 250;
const VALUE_SEPARATOR = '|';

/** The result of a query, whose members are the rows of a table. */
export interface Rows {
  readonly connection: Connection;
  readonly parts: number | undefined;
  readonly members: readonly Buffer[];
  /** The command that lists the sets which match a pattern and hold some of the result. */
  facetsCommand(pattern: string): Argument[];
}

function pagesOf<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

export function textOfCell(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new Error(`CSV cannot hold ${excerpt(bytes)}, which is not UTF-8`);
  return bytes.toString();
}

/**
 * A cell for each row, guarded against formulas. The column is the sorted set `name` if there is one, and otherwise the
 * sets `name:value`, as `load` makes them.
 */
export async function readColumn(rows: Rows, name: string, isDate: boolean): Promise<string[]> {
  const keys = keysOfSet(name, rows.parts);
  const types = await Promise.all(keys.map((key) => rows.connection.call(['TYPE', key])));
  if (types.some((type) => stringOf(type) === 'zset')) {
    const scores: Reply[] = [];
    for (const key of keys) (await askForEach(rows, 'ZMSCORE', key)).forEach((score, row) => (scores[row] ??= score));
    return scores.map((score) => (score === null ? '' : scoreCell(stringOf(score), isDate)));
  }
  if (isDate)
    throw await noColumn(rows, name, `there is no column of dates ${excerpt(name)}: no sorted set has that name`);
  if (await matchesAnySet(rows.connection, `${escapeGlob(name)}:*`, rows.parts)) return readSets(rows, `${name}:`);
  const cause = 'no sorted set has that name, and no set has it as a prefix';
  throw await noColumn(rows, name, `there is no column ${excerpt(name)}: ${cause}`);
}

async function noColumn({ connection, parts }: Rows, name: string, problem: string): Promise<Error> {
  const meant = await nearestColumn(connection, name, parts);
  return new Error(meant === undefined || meant === name ? problem : `${problem}. Did you mean ${excerpt(meant)}?`);
}

/** Runs a command that answers for each of the members that it is given. */
async function askForEach({ connection, members }: Rows, command: string, key: Argument): Promise<Reply[]> {
  const pages = pagesOf(members, MEMBERS_PER_COMMAND);
  return (await Promise.all(pages.map((page) => connection.call([command, key, ...page])))).flatMap(itemsOf);
}

/** A negative number is no formula, and a guard would turn it into text. */
function scoreCell(score: string, isDate: boolean): string {
  const time = new Date(Number(score));
  if (isDate && !Number.isNaN(time.getTime())) return time.toISOString().replace(/T00:00:00\.000Z|\.000(?=Z)/, '');
  return Number.isFinite(Number(score)) ? score : guard(score);
}

async function readSets(rows: Rows, prefix: string): Promise<string[]> {
  const facets = await rows.connection.call(rows.facetsCommand(`${escapeGlob(prefix)}*`));
  const keys = pairsOf(facets).map(([key]) => bytesOf(key));
  const rowOf = new Map(rows.members.map((member, row) => [member.toString('latin1'), row]));
  const cells: (string | undefined)[] = rows.members.map(() => undefined);
  for (const batch of pagesOf(keys.sort(Buffer.compare), KEYS_PER_BATCH)) {
    const held = await Promise.all(
      batch.map(async (set) =>
        (await Promise.all(keysOfSet(set, rows.parts).map((key) => rowsInSet(rows, rowOf, key)))).flat(),
      ),
    );
    batch.forEach((key, index) => {
      const value = textOfCell(key).slice(prefix.length);
      for (const row of held[index])
        cells[row] = cells[row] === undefined ? value : cells[row] + VALUE_SEPARATOR + value;
    });
  }
  return cells.map((cell) => guard(cell ?? ''));
}

/** It reads whichever is smaller, the set or the result. A sorted set under the column's prefix is no value of it. */
async function rowsInSet(rows: Rows, rowOf: ReadonlyMap<string, number>, key: Argument): Promise<number[]> {
  const { connection, members } = rows;
  const size = await connection.send(['SCARD', key]);
  if (stringOf(size).startsWith('WRONGTYPE')) return [];
  if (Number(size) > members.length) {
    return (await askForEach(rows, 'SMISMEMBER', key)).flatMap((isMember, row) => (isMember ? [row] : []));
  }
  const all = itemsOf(await connection.call(['SMEMBERS', key]));
  return all.flatMap((member) => rowOf.get(bytesOf(member).toString('latin1')) ?? []);
}
