import { loadTable, type TableOptions } from '@setwise/tables';
import { startSetwise, stopAll, type Server } from '@setwise/testing';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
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
