import { askDuckDb, Random, scratchDir, workbookOf, zipOf } from '@setwise/testing';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csvRows } from '../src/formats/csv.js';
import { jsonValues } from '../src/formats/json-values.js';
import { file, keysOf, preview } from './support.js';

const DAY = new Date('2026-12-23');
const CSV = 'id,city,spend,signup\n1,Köln,1234.5,2026-12-23\n2,Wien,,\n';
const KEYS = { 'city:Köln': ['1'], 'city:Wien': ['2'], spend: { 1: 1234.5 }, signup: { 1: +DAY } };
const SHEET = [
  ['id', 'city', 'spend', 'signup'],
  [1, 'Köln', 1234.5, DAY],
  [2, 'Wien'],
];
const OBJECTS = [
  { id: 1, city: 'Köln', spend: 1234.5, signup: '2026-12-23' },
  { city: 'Wien', id: 2, spend: null },
];
const QUERY =
  "FROM (VALUES (1, 'Köln', 1234.5, DATE '2026-12-23'), (2, 'Wien', NULL, NULL)) t(id, city, spend, signup)";

async function parquetOf(query: string, options = 'COMPRESSION snappy') {
  const path = join(scratchDir(), 't.parquet');
  await askDuckDb(`COPY (${query}) TO '${path}' (${options})`);
  return readFileSync(path);
}

async function* inChunks(text: string, length: number) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += length) yield bytes.subarray(at, at + length);
}

async function all<Item>(batches: AsyncIterable<Item[]>) {
  const items: Item[] = [];
  for await (const batch of batches) items.push(...batch);
  return items;
}

test.each<[string, () => string | Uint8Array | Promise<Uint8Array>]>([
  ['CSV', () => CSV],
  ['German CSV under a title', () => 'Users, May;;;\nid;city;spend;signup\n1;Köln;1.234,50 €;23.12.2026\n2;Wien;-;\n'],
  ['American TSV', () => 'id\tcity\tspend\tsignup\n1\tKöln\t$1,234.50\t12/23/2026\n2\tWien\tN/A\t\n'],
  ["CSV with Excel's days", () => CSV.replace('2026-12-23', '46379')],
  ['a JSON array on one line', () => JSON.stringify(OBJECTS)],
  ['an indented JSON array', () => JSON.stringify(OBJECTS, null, 2)],
  ["JSON Lines with Python's NaN", () => OBJECTS.map((it) => JSON.stringify(it).replace('null', 'NaN')).join('\n')],
  ['a workbook', () => workbookOf({ Users: SHEET })],
  ['a workbook with a cover and a title', () => workbookOf({ Cover: [['Made up']], Users: [['Users'], [], ...SHEET] })],
  ['Parquet', () => parquetOf(QUERY)],
  ['Parquet with zstd', () => parquetOf(QUERY, 'COMPRESSION zstd')],
  ['gzip in two parts', () => Buffer.concat([gzipSync(CSV.slice(0, 9)), gzipSync(CSV.slice(9))])],
  ["a Mac's zip", () => zipOf({ 'a/t.csv': CSV, '__MACOSX/a/._t.csv': 'x' })],
  ['a zip of a workbook', async () => zipOf({ 't.xlsx': await workbookOf({ Users: SHEET }) })],
  ['gzipped Parquet', async () => gzipSync(await parquetOf(QUERY))],
])('%s is known by its content', async (_, make) => expect(await keysOf(file(await make(), 'data'))).toEqual(KEYS));

test('several files are one table, whatever their formats and orders of columns', async () => {
  const files = [file(CSV.replace('2,Wien,,\n', ''), 'a.csv'), file('[{"city":"Wien","id":2}]', 'b.json')];
  expect(await keysOf(files)).toEqual(KEYS);
  await expect(keysOf([...files, file('id,city\n,x\n', 'c.csv')])).rejects.toThrow(/^c.csv, line 2: it has no value/);
});

test('a table with no header is given one', async () => {
  const rows = file('1;Köln;1,5\n2;Wien;2,5\n');
  await expect(keysOf(rows)).rejects.toThrow(/no row looks like a header.*--header/);
  const keys = { 'city:Köln': ['1'], 'city:Wien': ['2'], spend: { 1: 1.5, 2: 2.5 } };
  expect(await keysOf(rows, { auto: true, header: ['id', 'city', 'spend'] })).toEqual(keys);
  expect(await keysOf(file('a,x\nb,x\n'), { header: false, memberColumn: 'column1' })).toEqual({
    'column2:x': ['a', 'b'],
  });
});

test.each<[RegExp, () => string | Uint8Array | Promise<Uint8Array>]>([
  [/must hold one file, and holds "a.csv", "b.csv"/, () => zipOf({ 'a.csv': CSV, 'b.csv': CSV })],
  [/OpenDocument/, () => zipOf({ mimetype: '', 'content.xml': '' })],
  [/old Excel workbook/, () => Buffer.from('d0cf11e0a1b11ae1', 'hex')],
  [/damaged gzip/, () => gzipSync(CSV).subarray(0, -6)],
  [/cannot be read as Parquet/, async () => (await parquetOf(QUERY)).subarray(0, -6)],
  [/array does not end/, () => JSON.stringify(OBJECTS).slice(0, -1)],
  [/the input is empty/, () => ''],
])('%s is the cause that is named', async (cause, make) => {
  await expect(keysOf(file(await make(), 'data'))).rejects.toThrow(cause);
});

test('a zip with a changed byte gives the same table or an error, never another table', async () => {
  const random = new Random(1);
  for (const intact of [await workbookOf({ Users: SHEET }), await zipOf({ 't.csv': CSV })]) {
    for (let round = 0; round < 60; round++) {
      const bytes = intact.slice();
      bytes[random.between(4, bytes.length - 1)] ^= 1 << random.below(8);
      const outcome = await keysOf(file(bytes, 'data')).catch((error) => error.name);
      expect([KEYS, 'TableError']).toContainEqual(outcome);
    }
  }
});

describe('a workbook', () => {
  const keyOf = async (xml: string, date1904 = false) => {
    const book = await workbookOf(
      {
        S: [
          ['id', 'c'],
          [1, { xml }],
        ],
      },
      { date1904 },
    );
    return Object.keys(await keysOf(file(book), { memberColumn: 'id' })).join();
  };

  test.each([
    ['c:0.3', '><v>0.30000000000000004</v>'],
    ['c:01067', 's="3"><v>1067</v>'],
    ['c:2026-12-23T06:00:00', 's="2"><v>46379.25</v>'],
    ['c:TRUE', 't="b"><v>1</v>'],
    ['c:ab', 't="str"><f>"a"&amp;"b"</f><v>ab</v>'],
    ['c:a\rb', 't="inlineStr"><is><r><t>a_x000D_</t></r><r><t>b</t></r><rPh><t>c</t></rPh></is>'],
    ['', 't="e"><v>#N/A</v>'],
  ])('gives %j for the cell %s', async (key, xml) => expect(await keyOf(xml)).toBe(key));

  test('may count its days from 1904', async () =>
    expect(await keyOf('s="1"><v>44917</v>', true)).toBe('c:2026-12-23'));

  test.each([
    [/row 2: the column "c" holds the error #DIV\/0!/, 't="e"><v>#DIV/0!</v>'],
    [/row 2: the column "c" holds a formula that was never calculated/, '><f>1+1</f>'],
  ])('is refused with %s', (cause, xml) => expect(keyOf(xml)).rejects.toThrow(cause));

  test('has numbers that no decimal mark applies to, beside text that it does', async () => {
    const book = await workbookOf({
      S: [
        ['id', 'n'],
        [1, 1.234],
        [2, '1.234'],
        [3, '0,5'],
      ],
    });
    expect(await keysOf(file(book))).toEqual({ n: { 1: 1.234, 2: 1234, 3: 0.5 } });
  });

  test('names the sheets that are not read', async () => {
    const book = await workbookOf({
      Users: SHEET,
      Teams: [
        ['id', 'team'],
        [1, 'red'],
      ],
    });
    expect((await preview(book)).notes).toEqual(['only the sheet "Users" is read: for "Teams", use --sheet']);
    expect(await keysOf(file(book), { auto: true, sheet: 'teams' })).toEqual({ 'team:red': ['1'] });
    await expect(preview(book, { auto: true, sheet: 'x' })).rejects.toThrow(/no sheet "x" among "Users", "Teams"/);
  });
});

describe('Parquet', () => {
  test('keeps 64-bit ids, lists, nested fields, floats and times', async () => {
    const id = '9007199254740993';
    const query = `SELECT ${id} AS id, ['a, b', 'c'] AS tags, {'w': 0.1::FLOAT} AS size, 0.1::FLOAT AS f, true AS ok,
      TIMESTAMP '2026-12-23 00:00:01.5' AS seen`;
    expect(await keysOf(file(await parquetOf(query)))).toEqual({
      'tags:a, b': [id],
      'tags:c': [id],
      'size.w': { [id]: 0.1 },
      f: { [id]: 0.1 },
      'ok:true': [id],
      seen: { [id]: +DAY + 1500 },
    });
  });

  test('keeps every digit of a whole decimal, and reads a time of day as a workbook shows it', async () => {
    const id = '12345678901234567891';
    const query = `SELECT ${id}::DECIMAL(38, 0) AS id, -129::DECIMAL(38, 0) AS wide, 7::DECIMAL(10, 0) AS narrow,
      19.99::DECIMAL(20, 2) AS price, NULL::DECIMAL(38, 0) AS unknown, [TIME '09:30:00', TIME '23:59:59.5'] AS slots`;
    expect(await keysOf(file(await parquetOf(query)))).toEqual({
      wide: { [id]: -129 },
      narrow: { [id]: 7 },
      price: { [id]: 19.99 },
      'slots:09:30:00': [id],
      'slots:23:59:59.500': [id],
    });
  });

  test('keeps the cells of a row together in a row group that is decoded in parts', async () => {
    const padding = Array.from({ length: 500 }, (_, index) => `NULL::INT AS c${index}`);
    const query = `SELECT range AS id, range AS n, ${padding.join()} FROM range(4200)`;
    const { n } = await keysOf(file(await parquetOf(query)), { memberColumn: 'id', columns: ['c0'], numbers: ['n'] });
    expect(n).toEqual(Object.fromEntries(Array.from({ length: 4200 }, (_, id) => [id, id])));
  });

  test('is read through all of its row groups', async () => {
    const bytes = await parquetOf('SELECT range AS id, range % 2 AS odd FROM range(10000)', 'ROW_GROUP_SIZE 2048');
    expect(await preview(bytes)).toMatchObject({ rows: 10_000, members: 10_000 });
  });
});

test('CSV gives the cells that were written, wherever its chunks end', () => {
  const cell = fc.string({
    unit: fc.constantFrom('a', 'é', ',', '\t', '"', '\n', '\r\n', ' ', '\u00a0'),
    maxLength: 4,
  });
  const rows = fc.array(fc.array(cell, { maxLength: 3 }).map((cells) => ['k', ...cells]));
  const readsBack = async (written: string[][], delimiter: string, length: number) => {
    const quoted = (text: string) => (/[,\t"\n]|^ |\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const text = written.map((cells) => cells.map(quoted).join(delimiter)).join('\r\n');
    expect((await all(csvRows(inChunks(text, length), delimiter))).map(({ cells }) => cells)).toEqual(written);
  };
  return fc.assert(fc.asyncProperty(rows, fc.constantFrom(',', '\t'), fc.integer({ min: 1, max: 60 }), readsBack), {
    seed: 1,
    numRuns: 500,
  });
});

test('a JSON array gives its elements, wherever its chunks end', () => {
  const readsBack = async (values: unknown[], indent: number, length: number) => {
    const text = JSON.stringify([{}, ...values], null, indent);
    const elements = await all(jsonValues({ head: Buffer.from(text), chunks: inChunks(text, length) }));
    expect(elements.map((element) => JSON.parse(element.text))).toEqual(JSON.parse(text));
  };
  return fc.assert(fc.asyncProperty(fc.array(fc.jsonValue()), fc.nat(2), fc.integer({ min: 1, max: 40 }), readsBack), {
    seed: 1,
  });
});

test.each([
  ['a footer', 'Exported by admin', 1],
  ['a footer that a spreadsheet has padded', 'Exported by admin,,', 1],
  ['cut short', '3,fr', 1],
  ['whole, with an empty cell', '3,free,', 0],
  ['as short as an earlier one', '3,free\n4,pro', 0],
])('a last row that is %s is doubted, or not', async (_, end, count) => {
  const { notes } = await preview(`id,plan,city\n1,pro,Wien\n2,pro,Graz\n${end}`);
  expect(notes).toEqual(Array(count).fill(expect.stringMatching(/^line 4: the last row .* footer.* cut short$/)));
});
