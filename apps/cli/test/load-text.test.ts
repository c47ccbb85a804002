import { Random, sharedPath, startSetwise, stopAll, type Server } from '@setwise/testing';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { contentsOf, fileWith, latin1, runOn, utf8 } from './support.js';

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(() => server.client.call('FLUSHALL'));
afterAll(stopAll);

/** The name `-` pipes the content in. */
async function load(name: string, content: string | Buffer, ...flags: string[]) {
  const result = await (name === '-'
    ? runOn(server, ['load', ...flags], content)
    : runOn(server, ['load', fileWith(name, content), ...flags]));
  return { ...result, sets: await contentsOf(server.client) };
}

async function expectLoaded(sets: object, ...args: Parameters<typeof load>) {
  const result = await load(...args);
  expect(result.code, result.stderr).toBe(0);
  expect(result.sets).toEqual(sets);
  return result;
}

async function expectRefused(message: RegExp, sets: object, ...args: Parameters<typeof load>) {
  const result = await load(...args);
  expect(result.stderr.trimEnd().split('\n').at(-1)).toMatch(message);
  expect(result.code).toBe(1);
  expect(result.sets).toEqual(sets);
}

const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('a key and its members', () => {
  const LINES = 'a\t007\tcafé\n{b}\tx y\n';
  const SETS = { a: ['007', utf8('café')], '{b}': ['x y'] };

  test.each<[string, string, string | Buffer, ...string[]]>([
    ['tabs', 'sets.tsv', LINES],
    ['gzip, whatever the name', 'sets', gzipSync(LINES)],
    ['gzip on standard input', '-', gzipSync(LINES)],
    ['CRLF, empty rows, padding and no last line end', 'sets.txt', '\r\na\t007\tcafé\r\n\t\t\r\n{b}\tx y\t'],
    ['UTF-16', 'sets.txt', utf16(`\ufeff${LINES}`)],
    ['Windows-1252 by name', 'sets.tsv', latin1(LINES), '--encoding', 'windows-1252'],
    ['CSV', 'sets.csv', 'a,007,café\n{b},"x y"\n'],
    ['CSV with semicolons on standard input', '-', 'a;007;café\n{b};x y\n'],
    ['CSV in pairs', 'sets.csv', 'Sets\nKey,Member\na,007\n{b},x y\na,café\n'],
    ['JSON Lines', '-', '{"key":"a","members":["007"]}\n["{b}","x y"]\n{"key":"a","member":"café"}'],
  ])('%s', (_, ...args) =>
    expectLoaded(SETS, ...args).then(({ stdout }) => expect(stdout).toMatch(/^Loaded 3 members into 2 sets in /)),
  );

  test('every byte but tab and line feed is data, and bytes that are not UTF-8 get a note', async () => {
    const members = Array.from({ length: 256 }, (_, byte) => `${String.fromCharCode(byte)}.`).filter(
      (m) => !/[\t\n]/.test(m),
    );
    const { stderr } = await expectLoaded(
      { '\xe9"\\': members },
      'sets.tsv',
      latin1(`\xe9"\\\t${members.join('\t')}\n`),
    );
    expect(stderr).toMatch(/^line 1: .* is not UTF-8 .*--encoding/);
  });

  test('a line, and a member, may be many megabytes long', async () => {
    const long = new Random(1).bytes(1_500_000).toString('hex');
    const members = Array.from({ length: 400_000 }, (_, i) => `member${i}`);
    const file = fileWith('big.tsv.gz', gzipSync(`big\t${members.join('\t')}\r\nlong\t${long}\tshort\n`, { level: 1 }));
    expect((await runOn(server, ['load', file])).stdout).toMatch(/^Loaded 400,002 members into 2 sets in /);
    expect(await server.client.call('SCARD', 'big')).toBe(members.length);
    expect(await server.client.call('SMISMEMBER', 'big', ...members.slice(-50_000))).not.toContain(0);
    expect(await server.client.call('SMISMEMBER', 'long', long, 'short')).toEqual([1, 1]);
  });

  test('loading adds to what is there', async () => {
    await server.client.call('SADD', 'a', 'old', 'x');
    const { stdout } = await expectLoaded({ a: ['old', 'x', 'y'] }, '-', 'a\tx\ty\n');
    expect(stdout).toMatch(/^Loaded 2 members into 1 set \(1 already there\)/);
  });

  test('a bad line is reported by number, with what was loaded', () =>
    expectRefused(
      /line 3: "oops" has no tab.*Loaded 2 members into 1 set\.$/,
      { a: ['1', '2'] },
      '-',
      'a\t1\t2\n\noops\nb\t3\n',
    ));

  test('so is a key that the server refuses', async () => {
    await server.client.call('SET', 's', 'text');
    await expectRefused(/line 2: .*"s": WRONGTYPE.*Loaded 1 member/, { a: ['1'], s: 'text' }, '-', 'a\t1\ns\t2\n');
  });

  test("a refused set's deadline does not fall on the string in its place", async () => {
    await server.client.call('SET', 's', 'text');
    const line = JSON.stringify({ key: 's', members: ['a'], expiresAtMs: Date.now() + 3_600_000 });
    await expectRefused(/WRONGTYPE/, { s: 'text' }, '-', line);
    expect(await server.client.call('TTL', 's')).toBe(-1);
  });

  test('a string does not replace a set', async () => {
    await server.client.call('SADD', 'k', 'a');
    await expectRefused(/WRONGTYPE/, { k: ['a'] }, '-', '{"key":"k","value":"text"}');
  });

  test('a gzip file that is cut short loads no part of a member', async () => {
    const members = Array.from({ length: 100_000 }, (_, i) => `member${i}.`);
    const packed = gzipSync(`a\t${members.join('\t')}\n`);
    const { code, stderr, sets } = await load('sets.gz', packed.subarray(0, packed.length >> 1));
    expect([code, stderr]).toEqual([1, expect.stringContaining('damaged gzip')]);
    expect((sets.a as string[]).filter((member) => !member.endsWith('.'))).toEqual([]);
  });

  test('an ambiguous delimiter is asked for', () => expectRefused(/--delimiter/, {}, 'sets.csv', 'a;1,5\nb;2,5\n'));

  test.runIf(sharedPath())('the Debian packages give the known answer', async () => {
    const { stdout } = await runOn(server, ['load', sharedPath('data/sets/debian-packages.tsv.gz')!]);
    expect(stdout).toMatch(/^Loaded 1,016,125 members into 84,508 sets/);
    expect(await server.client.call('SINTERCARD', 3, 'depends:libc6', 'tag:role::program', 'section:net')).toBe(640);
  });
});

describe('a table', () => {
  const CSV = 'sku,colour,tags\n007,red,a|b\n008,voilà,b\n009,red,\n';
  const FLAGS = ['--member-column', 'sku', '--split', '|'];
  const SETS = {
    'colour:red': ['007', '009'],
    [utf8('colour:voilà')]: ['008'],
    'tags:a': ['007'],
    'tags:b': ['007', '008'],
  };
  const JSONL =
    '{"sku":"007","colour":"red","tags":["a","b"]}\n{"sku":"008","colour":"voilà","tags":"b"}\n{"colour":"red","sku":"009","tags":null}\n';

  test.each<[string, string, string | Buffer, ...string[]]>([
    ['CSV', 't.csv', CSV],
    ['TSV', 't.tsv', CSV.replaceAll(',', '\t')],
    ['JSON Lines', 't.jsonl', JSONL],
    ['standard input', '-', CSV],
    ['a byte-order mark', 't.csv', `\ufeff${CSV}`],
    [
      "UTF-16 with tabs, as Excel's Unicode text",
      't.txt',
      utf16(`\ufeff${CSV.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`),
    ],
    ['big-endian UTF-16 with no mark', 't.csv', utf16(CSV).swap16()],
    ['Windows-1252 by name', 't.csv', latin1(CSV), '--encoding', 'windows-1252'],
    ['semicolons', 't.csv', CSV.replaceAll(',', ';')],
    ["Excel's sep= line", 't.csv', `sep=;\n${CSV.replaceAll(',', ';')}`],
    ['CRLF', 't.csv', CSV.replaceAll('\n', '\r\n')],
    ['CR alone', 't.csv', CSV.replaceAll('\n', '\r')],
    ['quotes and spaces', 't.csv', CSV.replace(/[^,\n]+/g, ' "$&" ').replace('a|b', 'a | b')],
    ['empty rows', 't.csv', `\n${CSV.replaceAll('\n', '\n,,\n\n')}`],
    ['a title above the header', 't.csv', `Stock by sku, May\nsku\n\n${CSV}`],
    ['a header in capitals, and again further down', 't.csv', (CSV + CSV).replaceAll('sku', 'SKU')],
    ['a column with no name', 't.csv', CSV.replace(/^(?=.)/gm, (_, at) => (at ? `${at},` : ','))],
    ['accents as two characters', 't.csv', CSV.normalize('NFD')],
  ])('%s', async (_, name, content, ...flags) => void (await expectLoaded(SETS, name, content, ...FLAGS, ...flags)));

  test('quotes hold delimiters, quotes and line ends', () =>
    expectLoaded(
      { 'name:a, "b"\nc': ['1'], 'name:5" disk': ['2'] },
      't.csv',
      'sku,name\n1,"a, ""b""\nc"\n2,5" disk\n',
      ...FLAGS,
    ));

  test('--columns picks columns, and --key takes every member', () =>
    expectLoaded(
      { all: ['007', '008', '009'], 'tags:a': ['007'], 'tags:b': ['007', '008'] },
      't.csv',
      CSV,
      ...FLAGS,
      '--columns',
      'tags',
      '--key',
      'all',
    ));

  test('JSON numbers keep their digits, and nested fields their path', () =>
    expectLoaded(
      { 'size.w:1.50': ['12345678901234567891'], 'new:true': ['12345678901234567891'] },
      't.jsonl',
      '{"sku":12345678901234567891,"size":{"w":1.50},"new":true}',
      ...FLAGS,
    ));

  test.each<[string, RegExp, string, string | Buffer, ...string[]]>([
    [
      'Windows-1252',
      /line 3: "caf\\xe9" is not UTF-8.*--encoding windows-1252\. Nothing/,
      't.csv',
      latin1('sku,c\n1,x\n2,café\n'),
    ],
    ['too many cells', /line 4: it has 3 cells and the header has 2/, 't.csv', 'sku,c\r\n1,"x\r\ny"\r\n2,a,b\r\n'],
    ['no member', /line 3: it has no value in the column "sku".*--skip-bad-rows/, 't.csv', 'sku,c\n1,x\n,y\n'],
    ['a quote that never closes', /line 3: a cell opens with a quote/, 't.csv', 'sku,c\n1,x\n2,"y\n3,z\n'],
    ['a quote that closes rows later', /line 3: a cell opens with a quote/, 't.csv', 'sku,c\n1,x\n2,"y\n3,"z"\n'],
    [
      'a wrong member column',
      /--member-column: there is no column "sku" among "id", "c"\. Nothing/,
      't.csv',
      'id;c\n1;x\n',
    ],
    ['a wrong column', /--columns: there is no column "d"/, 't.csv', 'sku,c\n1,x\n', '--columns', 'd'],
    ['broken JSON', /line 2: .* is not JSON/, 't.jsonl', '{"sku":1,"c":"x"}\n{"sku":2,\n'],
    ['a workbook that is cut short', /t.xlsx is damaged/, 't.xlsx', latin1('PK\x03\x04')],
  ])('%s is named as the cause, and nothing is loaded', (_, message, name, content, ...flags) =>
    expectRefused(message, {}, name, content, ...FLAGS, ...flags),
  );

  test('without --member-column it is not taken for keys and members, unless --format says so', async () => {
    await expectRefused(/line 1: it looks like the header of a table: .*--member-column/, {}, 't.csv', CSV);
    await expectLoaded({ a: ['x'], b: ['y'], c: ['y'] }, 't.csv', 'a,x\nb,y\nc,y\n', '--format', 'csv');
  });

  test('rows of JSON without --member-column name the flag', () =>
    expectRefused(/line 1: .*--member-column/, {}, 't.jsonl', JSONL));
});

describe('a list', () => {
  test.each([
    ['lines', 'list.txt', '\ufeff007\r\n\r\n Smith, Ann \r\n'],
    ['CSV', 'list.csv', '007\n"Smith, Ann"\n'],
    ['JSON Lines', 'list.jsonl', '"007"\n["Smith, Ann"]\n'],
  ])(
    '%s',
    async (_, name, content) => void (await expectLoaded({ k: ['007', 'Smith, Ann'] }, name, content, '--key', 'k')),
  );

  test('a second column is not dropped in silence', () =>
    expectRefused(/line 1: it has 2 cells: .*--member-column/, {}, 'list.csv', 'a,b\n', '--key', 'k'));
});
