import { isError, scratchDir, splitCommand, startSetwise, stopAll, type Server } from '@setwise/testing';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, expect, test } from 'vitest';
import { LOG_VERSION } from '../src/log/format.js';
import { FIXTURE_COMMANDS } from './fixture-commands.js';

const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));
const FORMATS = readdirSync(FIXTURES);

afterEach(stopAll);

const READERS = {
  string: async (client, key) => ({ value: await client.call('GET', key) }),
  zset: async (client, key) => ({ scores: await client.call('ZRANGE', key, 0, -1, 'WITHSCORES') }),
  async set(client, key) {
    const members = (await client.call('SMEMBERS', key)).sort();
    return { members, deadlines: await client.call('SPEXPIRETIME', key, 'MEMBERS', members.length, ...members) };
  },
  async hash(client, key) {
    const fields = (await client.call('HKEYS', key)).sort();
    const deadlines = await client.call('HPEXPIRETIME', key, 'FIELDS', fields.length, ...fields);
    return { fields, deadlines, values: await client.call('HMGET', key, ...fields) };
  },
};

async function contentsOf({ client }: Server) {
  const contents: Record<string, unknown> = {};
  for (let database = 0; database < 16; database++) {
    await client.call('SELECT', database);
    for (const key of await client.call<string[]>('KEYS', '*')) {
      const value = await READERS[await client.call<string>('TYPE', key)](client, key);
      contents[`${database}:${key}`] = { ...value, deadlineMs: await client.call('PEXPIRETIME', key) };
    }
  }
  return contents;
}

async function contentsAfter(commands: string[]) {
  const server = await startSetwise();
  expect((await server.client.pipeline(commands.map(splitCommand))).flat().filter(isError)).toEqual([]);
  return contentsOf(server);
}

async function open(format: string, ...names: string[]) {
  const dir = scratchDir();
  for (const name of names) copyFileSync(join(FIXTURES, format, name), join(dir, name));
  const server = await startSetwise({ dir, durable: true });
  expect(server.log).not.toMatch(/torn|left as it is/);
  return contentsOf(server);
}

test("today's format has a fixture", () => expect(FORMATS).toContain(`format-${LOG_VERSION}`));

test.each(FORMATS)('the folder of %s opens', async (format) => {
  const contents = await open(format, 'setwise.log', 'dump.rdb');
  const { before, after } = FIXTURE_COMMANDS[format];
  expect(contents).toEqual(await contentsAfter([...before, ...after]));
  expect(contents['0:moved']).toEqual({ members: ['a', 'c'], deadlines: [4_102_444_800_000, -1], deadlineMs: -1 });
});

test.each(FORMATS)('the dump.rdb of %s opens alone', async (format) => {
  expect(await open(format, 'dump.rdb')).toEqual(await contentsAfter(FIXTURE_COMMANDS[format].before));
});

// Setwise 0.1 ran SADD a 1 2, and then SQ.STORE d a EX n with n two seconds under the largest that it allowed.
test('a log of 0.1 opens although a relative time in it is now out of range', async () => {
  const dir = scratchDir();
  copyFileSync(join(FIXTURES, 'format-1', 'relative-time.log'), join(dir, 'setwise.log'));
  const { client } = await startSetwise({ dir, durable: true });
  expect(await client.call('SCARD', 'd')).toBe(2);
  expect(await client.call('TTL', 'd')).toBeGreaterThan(1e12);
});

test('a snapshot of 0.1 that differs from its log is kept under another name', async () => {
  const dir = scratchDir();
  for (const name of ['setwise.log', 'dump.rdb']) copyFileSync(join(FIXTURES, 'format-1', name), join(dir, name));
  const server = await startSetwise({ dir, durable: true });
  await server.stop();
  expect(server.log).toContain('dump.rdb differed from the log');
  const names = readdirSync(dir).sort();
  expect(names).toEqual(['dump.rdb', expect.stringMatching(/^dump\.rdb\.\w+\.old$/), 'setwise.log']);
  expect(readFileSync(join(dir, names[1])).equals(readFileSync(join(FIXTURES, 'format-1', 'dump.rdb')))).toBe(true);
});
