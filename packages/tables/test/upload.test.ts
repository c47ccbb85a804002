import { loadTable, type TableOptions, type TableServer } from '@setwise/tables';
import { needs, Random, RespClient, startRedis, startSetwise, stopAll, type Server } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { contentsOf, file, preview, serverOf } from './support.js';

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

const RECORD = { 'setwise:table:id': 'hash' };
const load = (text: string, options: TableOptions = {}, to = serverOf(server.client)) =>
  loadTable([file(text)], to, { auto: true, ...options });
const contents = () => contentsOf(server.client);

test('adding removes nothing, a new score wins, and the summary is that of the preview', async () => {
  await load('id,plan,age\n1,pro,30\n2,pro,40\n');
  const text = 'id,plan,age\n1,free,20\n3,pro,\n';
  expect(await load(text)).toEqual(await preview(text));
  expect(await contents()).toEqual({ 'plan:pro': ['1', '2', '3'], 'plan:free': ['1'], age: { 1: 20, 2: 40 } });
});

test('a sync drops the members, values and scores that the file no longer has', async () => {
  await load('id,plan,age\n1,pro,30\n2,trial,40\n');
  await load('id,plan,age\n1,free,\n3,pro,50\n', { mode: 'sync' });
  expect(await contents()).toEqual({ ...RECORD, 'plan:free': ['1'], 'plan:pro': ['3'], age: { 3: 50 } });
});

test("an update replaces the file's rows in the file's columns", async () => {
  await load('id,plan,age,city\n1,trial,30,Wien\n2,pro,40,Wien\n');
  await load('id,plan,age\n1,free,\n3,pro,50\n', { mode: 'update' });
  expect(await contents()).toEqual({
    'plan:free': ['1'],
    'plan:pro': ['2', '3'],
    age: { 2: 40, 3: 50 },
    'city:Wien': ['1', '2'],
  });
});

test.for([
  ['Setwise', startSetwise, true],
  ['Redis', startRedis, needs('redis-server')],
] as const)('random loads into %s agree with a plain model', async ([, start, isInstalled], { skip }) => {
  skip(!isInstalled);
  await using own = await start();
  const random = new Random(1);
  let model: Record<string, { tags: Set<string>; score?: number }> = {};
  for (let round = 0; round < 60; round++) {
    const mode = random.pick(['add', 'sync', 'update'] as const);
    const rows = [...'abcdef']
      .filter(() => random.chance(0.5))
      .map((id) => ({
        id,
        tags: [...'wxyz'].filter(() => random.chance(0.3)),
        score: random.chance(0.6) ? random.between(-5, 5) : undefined,
      }));
    if (mode === 'sync') model = {};
    for (const { id, tags, score } of rows) {
      const kept = mode === 'add' ? model[id] : undefined;
      model[id] = { tags: new Set([...(kept?.tags ?? []), ...tags]), score: score ?? kept?.score };
    }
    const text = ['id,t,n', ...rows.map(({ id, tags, score }) => [id, tags.join('|'), score].join())].join('\n');
    await load(text, { auto: false, memberColumn: 'id', numbers: ['n'], split: '|', mode }, serverOf(own.client));

    const expected = {};
    for (const [id, { tags, score }] of Object.entries(model).sort()) {
      for (const tag of tags) (expected[`t:${tag}`] ??= []).push(id);
      if (score !== undefined) (expected['n'] ??= {})[id] = score;
    }
    expect({ ...(await contentsOf(own.client)), ...RECORD }, `round ${round}`).toEqual({ ...expected, ...RECORD });
  }
});

describe('a sync', () => {
  const sync = (text: string, options: TableOptions = {}) => load(text, { mode: 'sync', ...options });

  test('deletes the keys of a column that is gone, and no key that is not its own', async () => {
    await server.client.pipeline([
      ['SADD', 'other', 'x'],
      ['SADD', 'plan:7:fans', 'x'],
      ['SET', 'plan:note', 'x'],
    ]);
    await sync('id,plan,age\n1,pro,30\n');
    await server.client.call('SADD', 'plan:by-hand', 'x');
    expect((await sync('id,plan\n1,free\n')).notes.join()).toMatch(/columns that are gone .*"age".*"plan:pro", "age"/);
    expect(await contents()).toEqual({
      ...RECORD,
      'plan:free': ['1'],
      other: ['x'],
      'plan:7:fans': ['x'],
      'plan:note': 'string',
      'plan:by-hand': ['x'],
    });
  });

  test('keeps to its prefix, which is not a pattern', async () => {
    await load('id,plan\n1,pro\n', { prefix: 'a:' });
    await sync('id,plan\n2,free\n', { prefix: '?:', key: 'all' });
    expect(await contents()).toEqual({
      'a:plan:pro': ['1'],
      '?:plan:free': ['2'],
      '?:all': ['2'],
      '?:setwise:table:id': 'hash',
    });
  });

  test('does not take another table for a change of this one', async () => {
    await sync('id,plan\n1,pro\n');
    await expect(sync('id,colour\n1,red\n')).rejects.toThrow(/another table.*"plan".*--prefix/);
    expect(await contents()).toEqual({ ...RECORD, 'plan:pro': ['1'] });
  });

  test('shows a watcher the difference alone, in one step', async () => {
    const text = (ids: number[]) => `id,plan,age\n${ids.map((id) => `${id},pro,30`).join('\n')}`;
    const ids = Array.from({ length: 30_000 }, (_, i) => i);
    await sync(text(ids));
    using watcher = await RespClient.connect(server.port);
    await watcher.pipeline([
      ['HELLO', 3],
      ['SQ.WATCH', 'plan:pro & age >= 18'],
    ]);
    await watcher.call('PING');
    watcher.pushes.length = 0;
    await sync(text([...ids.slice(1), 70_000]));
    await watcher.call('PING');
    expect(watcher.pushes).toEqual([
      ['sq.watch', 1, ['reset', 0, 'added', ['70000'], 'removed', ['0'], 'count', 30_000, 'more', 0]],
    ]);
  });
});

describe.each(['sync', 'update'] as const)('in the mode %s, a file that auto reads unlike the last', (mode) => {
  test('is refused if it would have another id', async () => {
    await load('name,nick,plan\nann,a,pro\nbob,b,pro\n', { mode: 'sync' });
    const before = await contents();
    const next = 'name,nick,plan\nann,a,free\nann,c,free\n';
    await expect(load(next, { mode })).rejects.toThrow(/had "name" as the id.*"nick".*--member-column/);
    expect(await contents()).toEqual(before);
    await load(next, { mode, memberColumn: 'name' });
    expect((await contents())['plan:free']).toEqual(['ann']);
  });

  test('is loaded if it is another table, which refers to the first', async () => {
    await load('user_id,plan\n1,pro\n', { mode: 'sync' });
    await load('order_id,user_id,state\n7,1,paid\n', { mode });
    expect(await contents()).toMatchObject({ 'plan:pro': ['1'], 'user_id:1': ['7'] });
  });

  test('gets a note if a list is no longer divided', async () => {
    await load('id,likes,city\n1,"a,b",Wien\n2,"b,a","Wien, Neubau"\n', { mode: 'sync', splitColumns: ['likes'] });
    const { notes } = await load('id,likes,city\n1,"a,c","Wien, Wieden"\n', { mode });
    expect(notes.filter((note) => note.includes('--split-columns'))).toEqual([expect.stringMatching(/^"likes:a,c"/)]);
  });
});

test('an update is refused if a heading has changed its case', async () => {
  await load('id,plan\n1,pro\n', { mode: 'sync' });
  await expect(load('id,Plan\n1,free\n', { mode: 'update' })).rejects.toThrow(/"Plan" was "plan"/);
  expect(await contents()).toEqual({ ...RECORD, 'plan:pro': ['1'] });
});

test("an update's few rows do not mislead auto", async () => {
  await load('id,size,age\n1,38,30\n2,XL,40\n');
  await expect(load('id,size\n1,40\n', { mode: 'update' })).rejects.toThrow(/"size" looks like numbers.*--columns/);
  await expect(load('id,age\n1,NA\n', { mode: 'update' })).rejects.toThrow(/"age" looks like sets.*--numbers/);
  await load('id,age\n1,\n', { mode: 'update' });
  expect(await contents()).toEqual({ 'size:38': ['1'], 'size:XL': ['2'], age: { 2: 40 } });
});

test.each(['add', 'sync', 'update'] as const)(
  "%s keeps a key's deadline, and gives none to a new key",
  async (mode) => {
    await load('id,plan,age\n1,pro,30\n');
    await server.client.pipeline([
      ['EXPIRE', 'plan:pro', 5000],
      ['EXPIRE', 'age', 5000],
    ]);
    await load('id,plan,age\n1,pro,31\n2,free,\n', { mode });
    const ttls = await server.client.pipeline(['plan:pro', 'age', 'plan:free'].map((key) => ['TTL', key]));
    expect(ttls).toEqual([expect.closeTo(5000, -2), expect.closeTo(5000, -2), -1]);
  },
);

test("adding keeps the deadlines of a set's members", async () => {
  await server.client.call('SADDEX', 'plan:pro', 'EX', 5000, 'MEMBERS', 2, '1', '9');
  await load('id,plan\n1,pro\n2,pro\n');
  const ttls = await server.client.call('STTL', 'plan:pro', 'MEMBERS', 3, '1', '9', '2');
  expect(ttls).toEqual([expect.closeTo(5000, -2), expect.closeTo(5000, -2), -1]);
});

describe('nothing is loaded', () => {
  const LONG = `id,plan\n${Array.from({ length: 50_000 }, (_, i) => `${i},pro`).join('\n')}`;

  /** A server at which `happen` runs once the first batch has been staged. */
  function midway(happen: () => unknown): TableServer {
    const real = serverOf(server.client);
    let count = 0;
    return {
      ...real,
      transaction: async (commands) => (++count === 2 && (await happen()), real.transaction(commands)),
    };
  }

  test('if the last row is bad, unless bad rows are skipped', async () => {
    await expect(load(`${LONG}\n,pro`)).rejects.toThrow(/^line 50002: .*1 bad row, add --skip-bad-rows/);
    expect(await contents()).toEqual({});
    expect(await load(`${LONG}\n,pro`, { skipBadRows: true })).toMatchObject({ rows: 50_000, badRowCount: 1 });
    expect(await server.client.call('SCARD', 'plan:pro')).toBe(50_000);
  });

  test.each(['add', 'sync', 'update'] as const)('if a key is of another type, in the mode %s', async (mode) => {
    await server.client.call('SET', 'age', 'x');
    await expect(load('id,plan,age\n1,pro,30', { mode })).rejects.toThrow(/holds a string under the key "age"/);
    expect(await contents()).toEqual({ age: 'string' });
  });

  test('if the load is stopped', async () => {
    const controller = new AbortController();
    await expect(
      load(
        LONG,
        { signal: controller.signal },
        midway(() => controller.abort()),
      ),
    ).rejects.toThrow(/abort/);
    expect(await contents()).toEqual({});
  });

  test('if the server runs out of memory', async () => {
    const loading = load(
      LONG,
      {},
      midway(() => server.client.call('CONFIG', 'SET', 'maxmemory', 1)),
    );
    await expect(loading.finally(() => server.client.call('CONFIG', 'SET', 'maxmemory', 0))).rejects.toThrow(/^OOM/);
    expect(await contents()).toEqual({});
  });

  test('if a staged key disappears', async () => {
    await expect(
      load(
        LONG,
        {},
        midway(() => server.client.call('FLUSHALL')),
      ),
    ).rejects.toThrow(/evicted or deleted/);
    expect(await contents()).toEqual({});
  });

  test('if the connection is lost, and what was staged expires', async () => {
    const cut = midway(() => Promise.reject(new Error('lost')));
    await expect(load(LONG, {}, { ...cut, call: () => Promise.reject(new Error('lost')) })).rejects.toThrow('lost');
    const left = await server.client.call<string[]>('KEYS', '*');
    expect(left).toEqual([expect.stringMatching(/^setwise:staging:/)]);
    expect(await server.client.call('TTL', left[0])).toBeCloseTo(900, -2);
  });
});

describe('a user', () => {
  async function clientWith(...rules: string[]) {
    await server.client.call('ACL', 'SETUSER', 'loader', 'reset', 'on', '>secret', ...rules);
    const client = await RespClient.connect(server.port);
    await client.call('AUTH', 'loader', 'secret');
    return client;
  }

  test('who is confined to a prefix, and may not list keys, can sync', async () => {
    using client = await clientWith('~u:*', '+@all', '-scan');
    const options = { mode: 'sync', prefix: 'u:' } as const;
    expect((await load('id,plan\n1,pro', options, serverOf(client))).notes.join()).toMatch(/may not list keys/);
    await load('id,plan\n1,free', options, serverOf(client));
    expect(await contents()).toEqual({ 'u:plan:free': ['1'], 'u:setwise:table:id': 'hash' });
  });

  test("who has only the table's own keys can add, but not sync", async () => {
    using client = await clientWith('~plan:*', '+@all');
    expect((await load('id,plan\n1,pro', {}, serverOf(client))).notes.join()).toMatch(/piece by piece/);
    await expect(load('id,plan\n2,pro', { mode: 'sync' }, serverOf(client))).rejects.toThrow(/NOPERM.*setwise:\*/);
    await expect(load('id,plan,age\n2,pro,30', {}, serverOf(client))).rejects.toThrow(/refused the key "age"/);
    expect(await contents()).toEqual({ 'plan:pro': ['1'] });
  });
});

test('a table that the server holds in another number of parts is refused, and nothing changes', async () => {
  const text = `id,plan,age\n${Array.from({ length: 300 }, (_, i) => `ü${i},p${i % 2},${i}\n`).join('')}`;
  await load(text, { parts: 4 });
  const before = await contents();
  for (const options of [{ parts: 2, mode: 'sync' }, { parts: 8 }] as const)
    await expect(load(text, options)).rejects.toThrow('give the number of parts of the earlier load');
  await load(text, { parts: 4 });
  expect(await contents()).toEqual(before);
});
