import { scratchDir } from '@setwise/testing';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseCommandLine } from './command-line.js';
import { loadSettings } from './load.js';
import { DEFAULTS, ROWS, ROWS_BY_NAME } from './table.js';
import { isRedisSetting } from './unsupported.js';

function file(content: string | Uint8Array) {
  const path = join(scratchDir(), 'a.conf');
  fs.writeFileSync(path, content);
  return path;
}

const load = (...args: string[]) => loadSettings(parseCommandLine(args));

test('each field has one row, and each name one meaning', () => {
  expect(ROWS.map(({ key }) => key).sort()).toEqual(Object.keys(DEFAULTS).sort());
  expect(ROWS.flatMap(({ name, aliases = [] }) => [name, ...aliases])).toHaveLength(ROWS_BY_NAME.size);
  expect([...ROWS_BY_NAME.keys()].filter(isRedisSetting)).toEqual([]);
});

test('flags win over the file, and a later line over an included one', () => {
  const config = file(
    `\ufeff# it's a comment\r\nPORT 1\r\ninclude ${file('port 2\ntimeout 3')}\n\n  timeout "4"\nmaxmemory 1k`,
  );
  expect(load(config, '--maxmemory=2kb').settings).toMatchObject({
    port: 2,
    idleTimeoutSeconds: 4,
    maxMemoryBytes: 2048,
  });
});

test('a flag takes several words, as several arguments or as one', () => {
  for (const words of [['127.0.0.1', '-::1'], ['127.0.0.1 -::1']]) {
    expect(load('--bind', ...words, '--port', '1').settings).toMatchObject({ bind: ['127.0.0.1', '-::1'], port: 1 });
  }
});

test.each(['--secret', '-h', 'two words'])('a password may be %j', (password) => {
  expect(load('--requirepass', password).settings.password).toBe(password);
});

test('settings with no meaning here are named once, and those that already hold are not', () => {
  const config = file('hz 10\nhz 20\nmaxmemory-policy noeviction\nslave-lazy-flush no\ndatabases 4');
  expect(load(config).ignored).toEqual(['hz', 'slave-lazy-flush', 'databases']);
});

test.each([
  ['\nrename-command FLUSHALL ""', 'line 2: rename-command: Setwise cannot honour this'],
  ['cluster-enabled yes', 'there is no cluster mode'],
  ['databases 17', 'there are 16 databases'],
  ['port 65536', 'line 1: port: argument must be between 0 and 65535 inclusive'],
  ['requirepass two words', /line 1: requirepass: wrong number of arguments$/],
  ['requirepass "open', /line 1: unbalanced quotes$/],
  ['requirepass "\\xff"', 'must be UTF-8'],
  ['user a\nuser a', 'only once'],
  ['prot 1', 'line 1: prot: no such setting'],
])('%j stops the start', (content, message) => expect(() => load(file(content))).toThrow(message));

test('a file that includes itself stops the start', () => {
  const path = file('');
  fs.writeFileSync(path, `include ${path}`);
  expect(() => load(path)).toThrow('include each other');
});
