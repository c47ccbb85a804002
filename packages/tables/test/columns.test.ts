import type { TableOptions } from '@setwise/tables';
import { workbookOf } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { file, keysOf, preview } from './support.js';

const BY_ID = { memberColumn: 'id' };
const keys = (text: string, options?: TableOptions) => keysOf(file(text), options);
const notes = async (text: string, options?: TableOptions) => (await preview(text, options)).notes.join('\n');
const kinds = async (text: string, options?: TableOptions) =>
  (await preview(text, options)).columns
    .map(({ name, kind, isList }) => `${name} ${isList ? 'lists' : kind}`)
    .join(', ');
const rows = (count: number, row: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => row(i)).join('\n');

test('the summary counts rows and members, and shows what each column becomes', async () => {
  const column = { detail: '', isList: false, filledRows: 3 };
  expect(await preview('id;plan;spend\n1;pro;1,5\n2;free;\n;pro;3\n2;pro;4\n')).toEqual({
    rows: 3,
    members: 2,
    sets: 2,
    sortedSets: 1,
    columns: [
      { ...column, name: 'id', kind: 'members', keyCount: 0, sampleKeys: [] },
      { ...column, name: 'plan', kind: 'sets', keyCount: 2, sampleKeys: ['plan:pro', 'plan:free'] },
      {
        ...column,
        name: 'spend',
        kind: 'numbers',
        detail: 'decimal comma',
        filledRows: 2,
        keyCount: 1,
        sampleKeys: ['spend'],
      },
    ],
    sampleRows: [
      ['1', 'pro', '1,5'],
      ['2', 'free', ''],
      ['2', 'pro', '4'],
    ],
    badRowCount: 1,
    badRows: [{ place: 'line 4', problem: 'it has no value in the column "id"' }],
    notes: [expect.stringMatching(/^1 row with the member of an earlier one, first "2" \(line 5\)/)],
  });
});

describe('auto', () => {
  test.each([
    ['team_id,userId,x\n1,7,a\n1,8,a', 'team_id sets, userId members, x sets'],
    ['price,email,plan\n1.5,a@example.com,pro\n2.5,b@example.com,pro', 'price numbers, email members, plan sets'],
    ['Name,E-Mail,version\nAnn,a@example.com,1.10\nBob,b@example.com,1.1', 'Name sets, E-Mail members, version sets'],
    [',name,id\n0,Ann,a\n1,Bob,b', 'name sets, id members'],
    ['id,zip,area,phone\n1,10115,030,+4930123456\n2,80331,89,', 'id members, zip sets, area sets, phone sets'],
    ['id,likes,city\n1,"a, b","Berlin, Mitte"\n2,b,"Wien, Neubau"\n3,a,Berlin', 'id members, likes lists, city sets'],
    ['id,a,b\n1,"{x,y}",x|y\n2,{},y|x', 'id members, a lists, b lists'],
    ['id,created_at,salary\n1,1797984000,46379', 'id members, created_at dates, salary numbers'],
    [`id,name\n${rows(1000, (i) => `${i},n${i}`)}\n`.replace('name', 'name,x'), 'id members, name skipped, x sets'],
  ])('case %#', async (text, expected) => expect(await kinds(text)).toBe(expected));

  test('gives way to the columns that are named', async () => {
    const options = { auto: true, memberColumn: 'b', columns: ['SIZE'], skipColumns: ['id'] };
    expect(await kinds('id,b,size,age\n1,x,38,20', options)).toBe('id skipped, b members, size sets, age numbers');
  });

  test('asks when no column is an id', () => expect(keys('a,b\nx,y\nx,y')).rejects.toThrow(/no id.*--member-column/));

  test('shows a stray word among numbers, as a bad row or in a note', async () => {
    await expect(keys(`id,age\n${rows(20, (i) => `${i},30`)}\nx,old`)).rejects.toThrow(
      /^line 22: "old" .* not a number/,
    );
    expect(await notes('id,age\n1,30\n2,40\n3,old')).toMatch(/"age" becomes sets.*"old".*--numbers/);
  });
});

describe('a convention', () => {
  test('is shown by any cell of the column, however far down', async () => {
    const { n, d } = await keys(`id;n;d\n${rows(3000, (i) => `${i};1.250;01/02/2026`)}\nx;0,5;01/13/2026`);
    expect([n[0], d[0]]).toEqual([1250, Date.parse('2026-01-02')]);
  });

  test('or by the other columns', async () => {
    expect(await keys('id;a;b;c;d\n1;1.250;0,5;01/02/2026;13/02/2026')).toMatchObject({
      a: { 1: 1250 },
      c: { 1: Date.parse('2026-02-01') },
    });
  });

  test('is asked for when nothing shows it', async () => {
    const text = 'id;n;d\n1;1,250;01/02/2026';
    await expect(keys(text)).rejects.toMatchObject({
      option: 'decimal',
      message: expect.stringMatching(/1250 or 1.25.*--decimal/),
    });
    await expect(keys(text, { auto: true, decimal: ',' })).rejects.toThrow(/"01\/02\/2026".*--date-order/);
    expect(await keys(text, { auto: true, decimal: '.', dateOrder: 'mdy' })).toEqual({
      n: { 1: 1250 },
      d: { 1: Date.parse('2026-01-02') },
    });
  });

  test('that changes within a column is a bad row', () =>
    expect(keys('id,d\n1,13/01/2026\n2,01/13/2026')).rejects.toThrow(/^line 3: "01\/13\/2026".* not a date/));
});

describe('lists', () => {
  const TEXT = 'id,tags,city\n1,"beta, vip","Berlin, Mitte"\n';
  const TAGS = { 'tags:beta': ['1'], 'tags:vip': ['1'] };

  test.each([{ split: ',' }, {}])('are only in the columns that are named, with %j', async (options) => {
    expect(await keys(TEXT, { ...BY_ID, ...options, splitColumns: ['tags'] })).toEqual({
      ...TAGS,
      'city:Berlin, Mitte': ['1'],
    });
  });

  test.each(['"{beta,vip}"', '"[""beta"",""vip""]"'])('may be written %s', async (cell) => {
    expect(await keys(`id,tags\n1,${cell}`, { ...BY_ID, split: ',' })).toEqual(TAGS);
  });
});

describe('a last row of totals', () => {
  test.each(['Total,,30', 'Gesamt:,2,30', ',Sum,30', 'Subtotal,,30\nGrand total,,30'])(
    '%j is skipped',
    async (total) => {
      const text = `id,plan,n\n1,pro,10\n2,pro,20\n${total}\n`;
      expect(await keys(text, { ...BY_ID, numbers: ['n'] })).toEqual({ 'plan:pro': ['1', '2'], n: { 1: 10, 2: 20 } });
      expect(await notes(text)).toMatch(/^line 4: skipped, as .* looks like a total/);
    },
  );

  test('is not a member that has such a name', async () => {
    expect(await keys('id,land\nShell,UK\nTotal,FR', BY_ID)).toEqual({ 'land:UK': ['Shell'], 'land:FR': ['Total'] });
  });
});

test('ids that a spreadsheet rounded do not become one member', async () => {
  const cause = /3: the id "1.23457E\+15" looks like a long number that lost its last digits/;
  await expect(keys('id,plan\n1.23457E+15,pro\n1.23457E+15,free', BY_ID)).rejects.toThrow(cause);
  const book = await workbookOf({
    S: [
      ['id', 'plan'],
      [1.23457e15, 'pro'],
      [1.23457e15, 'free'],
    ],
  });
  await expect(keysOf(file(book))).rejects.toThrow(cause);
});

test.each(['\t', ','])('two lone quotes do not join their rows, with the delimiter %j', async (delimiter) => {
  const text = 'id,mark,kind\n1,x,a\n2,",b\n3,",c\n4,y,a\n'.replaceAll(',', delimiter);
  expect(await keys(text, { ...BY_ID, columns: ['kind'] })).toEqual({
    'kind:a': ['1', '4'],
    'kind:b': ['2'],
    'kind:c': ['3'],
  });
});

test.each<[RegExp, string, TableOptions?]>([
  [/"spend" makes 2,000 sets.*--numbers/, `id,spend\n${rows(2000, (i) => `${i},${i}.5`)}`],
  [/--split divides .*"tags", "city".*--split-columns/, 'id,tags,city\n1,"a, b","Berlin, Mitte"', { split: ',' }],
  [/"tags:{a,b}" is one set.*--split-columns/, 'id,tags\n1,"{a,b}"'],
  [/"plan:pro" and "plan:PRO" are spelled almost alike/, 'id,plan\n1,pro\n2,PRO'],
  [/"plan:pro" and "plan:pro.+" are spelled almost alike/, 'id,plan\n1,pro\n2,pro\0'],
  [/"plan:NULL" is a set like any other/, 'id,plan\n1,pro\n2,NULL'],
  [/line 2: the id "1.2E\+15" looks like a long number/, 'id,plan\n1.2E+15,pro'],
  [/line 2: the id "7.0" is kept/, 'id,plan\n7.0,pro'],
  [/"1.250" .* is read as 1.25: if it is 1250, add --decimal ,/, 'id,n\n1,1.250', { numbers: ['n'] }],
  [/"01.02.2026" .* day first.*--date-order mdy/, 'id,d\n1,01.02.2026', { dates: ['d'] }],
  [/line 3: it looks like a total, and is loaded/, 'id,n\n1,5\nTotal,5\n2,6'],
  [/line 2: a quote is kept as text/, 'id\ta\tb\n2\t"\tb\n3\t"\tc'],
])('a doubt is noted as %s', async (note, text, options) =>
  expect(await notes(text, { ...BY_ID, ...options })).toMatch(note),
);
