import { previewTable, type TableOptions, type TableServer } from '@setwise/tables';
import { isError, type RespClient } from '@setwise/testing';
import { CheckedTable } from '../src/plan/checked-table.js';

export const file = (content: string | Uint8Array, name = 't.csv') => new File([content], name);

export const preview = (content: string | Uint8Array, options: TableOptions = { auto: true }, name?: string) =>
  previewTable([file(content, name)], options);

function decoded(reply) {
  if (isError(reply)) throw new Error(reply.error);
  if (Array.isArray(reply)) return reply.map(decoded);
  return typeof reply === 'string' ? Buffer.from(reply, 'latin1').toString() : reply;
}

export function serverOf(client: RespClient): TableServer {
  const send = async (commands: string[][]) =>
    decoded(await client.pipeline(commands.map((command) => command.map((word) => Buffer.from(word)))));
  return {
    call: async (command) => (await send([command]))[0],
    transaction: async (commands) => (await send([['MULTI'], ...commands, ['EXEC']])).at(-1),
  };
}

/** Each set as its sorted members, each sorted set as an object of scores, and any other key as its type. */
export async function contentsOf(client: RespClient): Promise<Record<string, unknown>> {
  const { call } = serverOf(client) as { call(command: string[]): Promise<any> };
  async function read(key: string) {
    const type = await call(['TYPE', key]);
    if (type === 'set') return (await call(['SMEMBERS', key])).sort();
    if (type !== 'zset') return type;
    const flat = await call(['ZRANGE', key, '0', '-1', 'WITHSCORES']);
    return Object.fromEntries(flat.flatMap((member, i) => (i % 2 ? [] : [[member, Number(flat[i + 1])]])));
  }
  const keys: string[] = await call(['KEYS', '*']);
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await read(key)])));
}

/** What a load would put in an empty server, in the form of `contentsOf`. A bad row throws. */
export async function keysOf(files: File | File[], options: TableOptions = { auto: true }) {
  const table = await CheckedTable.read([files].flat(), options);
  const [bad] = table.tally.badRows;
  if (bad) throw new Error(`${bad.place}: ${bad.problem}`);
  const keys: Record<string, any> = {};
  for await (const rows of table.entries()) {
    for (const { member, entries } of rows) {
      for (const { key, score } of entries) {
        if (score === undefined) keys[key] = [...new Set([...(keys[key] ?? []), member])].sort();
        else (keys[key] ??= {})[member] = score;
      }
    }
  }
  return keys;
}
