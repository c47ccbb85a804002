import { startRedis, startSetwise, waitFor } from '@setwise/testing';
import type { Peer, RespClient, Server, ServerOptions } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

export const SETWISE = { name: 'Setwise' };
export type Kind = Peer | typeof SETWISE;

export const LOOPBACK = '127.0.0.1';
export const DATABASES = [0, 1, 2];

/** Redis would otherwise wait five seconds before each full sync. */
export const start = (kind: Kind, options: ServerOptions = {}): Promise<Server> =>
  'program' in kind
    ? startRedis({ ...options, peer: kind, flags: ['--repl-diskless-sync-delay', 0, ...(options.flags ?? [])] })
    : startSetwise(options);

export const numbered = (count: number, prefix = ''): string[] => Array.from({ length: count }, (_, i) => prefix + i);

export async function addAll(client: RespClient, key: string, members: readonly string[]): Promise<void> {
  for (let at = 0; at < members.length; at += 10_000) await client.call('SADD', key, ...members.slice(at, at + 10_000));
}

/** The keys of the first databases, by `db key`, with their deadlines. */
export async function contentsOf(
  server: Server,
  { memberDeadlines = false, match = '*' } = {},
): Promise<Record<string, any>> {
  using client = await server.connect();
  const contents: Record<string, any> = {};
  for (const db of DATABASES) {
    const [, keys] = await client.pipeline<string[]>([
      ['SELECT', db],
      ['KEYS', match],
    ]);
    const types = await client.pipeline(keys.map((key) => ['TYPE', key]));
    const read = async (key: string, i: number) => {
      if (types[i] === 'zset' || types[i] === 'hash') {
        const reading = types[i] === 'zset' ? ['ZRANGE', key, 0, -1, 'WITHSCORES'] : ['HGETALL', key];
        const [flat, deadlineMs] = await client.pipeline<any>([reading, ['PEXPIRETIME', key]]);
        // Redis 7.0 spells a score with more digits.
        const valueAt = (at: number) => (types[i] === 'zset' ? Number(flat[at].replace('inf', 'Infinity')) : flat[at]);
        const value = Object.fromEntries(
          flat.flatMap((name: string, at: number) => (at % 2 === 0 ? [[name, valueAt(at + 1)]] : [])),
        );
        contents[`${db} ${key}`] = { value, deadlineMs };
      }
      if (types[i] !== 'string' && types[i] !== 'set') return;
      const [value, deadlineMs] = await client.pipeline([
        [types[i] === 'set' ? 'SMEMBERS' : 'GET', key],
        ['PEXPIRETIME', key],
      ]);
      contents[`${db} ${key}`] = { value, deadlineMs };
      if (!Array.isArray(value)) return;
      const members = (value as string[]).sort();
      contents[`${db} ${key}`].times =
        memberDeadlines && (await client.call('SPEXPIRETIME', key, 'MEMBERS', members.length, ...members));
    };
    await Promise.all(keys.map(read));
  }
  return contents;
}

export async function follow(replica: Server, { port }: { port: number }): Promise<void> {
  expect(await replica.client.call('REPLICAOF', LOOPBACK, port)).toBe('OK');
  await linkIs('up', replica);
}

export const linkIs = (status: 'up' | 'down', { client }: Server): Promise<unknown> =>
  waitFor(async () => (await client.info('replication')).master_link_status === status);

export const caughtUp = (primary: Server, replica: Server): Promise<unknown> =>
  waitFor(async () => {
    const [ours, theirs] = [await primary.client.info('replication'), await replica.client.info('replication')];
    const isSameStream = theirs.master_link_status === 'up' && ours.master_replid === theirs.master_replid;
    return isSameStream && ours.master_repl_offset === theirs.slave_repl_offset;
  });

export const parked = ({ client }: Server, count: number): Promise<unknown> =>
  waitFor(async () => (await client.info('clients')).blocked_clients === String(count));

export const errorLike = (pattern: string | RegExp) => ({ error: expect.stringMatching(pattern) });

/** A file under examples/, with the ports that it names exchanged for those of the test. */
export function example(path: string, ports: Record<number, number>): string {
  const text = readFileSync(new URL(`../../../../examples/${path}`, import.meta.url), 'utf8');
  return text.replace(/\b\d{4,5}\b/g, (digits) => String(ports[Number(digits)] ?? digits));
}
