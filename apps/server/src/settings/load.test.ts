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
  const config = file('hz 10\nhz 20\nreplica-read-only yes\nslave-lazy-flush no\ndatabases 4');
  expect(load(config).ignored).toEqual(['hz', 'slave-lazy-flush', 'databases']);
});

test.each([
  ['\nrename-command FLUSHALL ""', 'line 2: rename-command: Setwise cannot honour this'],
  ['databases 17', 'there are 16 databases'],
  ['port 65536', 'line 1: port: argument must be between 0 and 65535 inclusive'],
  ['requirepass two words', /line 1: requirepass: wrong number of arguments; write requirepass <password>$/],
  ['requirepass "open', /line 1: unbalanced quotes$/],
  ['requirepass "\\xff"', 'must be UTF-8'],
  ['user a\nuser a', 'only once'],
  ['prot 1', 'line 1: prot: no such setting; did you mean port?'],
])('%j stops the start', (content, message) => expect(() => load(file(content))).toThrow(message));

test.each([
  ['--htp-port 1', '--htp-port: no such setting; did you mean --http-port?'],
  ['--http_port 1', 'did you mean --http-port?'],
  ['--max-memory 1gb', 'did you mean --maxmemory?'],
  ['--host ::1', 'did you mean --bind?'],
  ['--weather fine', 'no such setting; setwise-server --help all lists them'],
  ['-p 7000', 'argument 1: a flag starts with two dashes; did you mean --port?'],
  ['--dir data -port 7000', 'argument 3: a flag starts with two dashes; did you mean --port?'],
  ['--port http', 'write --port <port>, with a whole number from 0 to 65535'],
  ['--maxmemory 1.5GB', 'write --maxmemory <size>, with a whole number of bytes, kb, mb or gb, such as 512mb'],
  ['--appendonly', 'wrong number of arguments; write --appendonly <yes|no>'],
])('%s is refused with advice', (line, message) => expect(() => load(...line.split(' '))).toThrow(message));

test('a rule that takes a command away is no mistyped flag', () => {
  expect(load('--user', 'ann', 'on', '-save').settings.users).toEqual([['ann', 'on', '-save']]);
});

test('a file that includes itself stops the start', () => {
  const path = file('');
  fs.writeFileSync(path, `include ${path}`);
  expect(() => load(path)).toThrow('include each other');
});

test('a flag and its values may be one argument, quoted as in a file', () => {
  const args = [
    '--maxmemory 100mb',
    '--requirepass "a=b c"',
    '--save ""',
    '--replicaof\t::1',
    '7',
    '--masterauth #x=y',
  ];
  expect(load(...args, '--user ann on >pw -@all').settings).toMatchObject({
    maxMemoryBytes: 100 * 2 ** 20,
    password: 'a=b c',
    saveRules: [],
    replicaOf: { host: '::1', port: 7 },
    primaryPassword: '#x=y',
    users: [['ann', 'on', '>pw', '-@all']],
  });
});

test('every refusal is listed at once', () => {
  const included = file('loadmodule x.so\ninclude missing.conf');
  const config = file(`requirepass pw\nprot 1\ninclude ${included}\ndir "open\ntimeout 1\nsentinel monitor a b 1 2`);
  const causes = [
    '7 settings',
    'prot',
    'modules',
    'missing.conf',
    'line 4: unbalanced',
    'Sentinel',
    '--port',
    '16 databases',
  ];
  expect(() => load(config, '--port x', '--databases', '99')).toThrow(new RegExp(causes.join('.*\n.*')));
});

test('a flag corrects a value of the file that is refused, but cannot undo a module', () => {
  expect(load(file('slave-read-only no'), '--replica-read-only yes').ignored).toEqual([]);
  expect(() => load(file('loadmodule a.so'), '--loadmodule', '')).toThrow('2 settings');
});

test("Valkey's names and Redis 8's values are applied", () => {
  const lines = ['primaryauth pw', 'primaryuser ann', 'commandlog-execution-slower-than 5', 'log-format legacy'];
  expect(load(file([...lines, 'notify-keyspace-events KsaS'].join('\n'))).settings).toMatchObject({
    primaryPassword: 'pw',
    primaryUser: 'ann',
    slowlogThresholdUs: 5,
    logFormat: 'text',
    keyspaceEvents: 'sK',
  });
});

test('include takes wildcards, in the order of the names, and may match nothing', () => {
  const dir = scratchDir();
  fs.mkdirSync(join(dir, 'conf.d'));
  const files = { 'b.conf': 'port 2', 'a.conf': 'port 1\ntimeout 3', '.c.conf': 'bad', 'd.conf~': 'bad' };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(dir, 'conf.d', name), text);
  const config = file(`include ${dir}/conf.?/*.conf\ninclude ${dir}/none/*.conf\ninclude ${dir}/*/none.conf`);
  expect(load(config).settings).toMatchObject({ port: 2, idleTimeoutSeconds: 3 });
});

test('a user or a save rule may stand in both the file and the flags', () => {
  expect(load(file('user a on\nsave 1 2'), '--user a off', '--save 1 2').settings).toMatchObject({
    users: [['a', 'off']],
    saveRules: [{ seconds: 1, changes: 2 }],
  });
});

const refusedWithoutPassword = expect.objectContaining({ message: expect.not.stringMatching(/hunter/i) });

test.each([
  ['--requirepass hunter2 hunter3'],
  ['--requirepass "hunter2'],
  ['--requirepas hunter2'],
  ['--requirepasshunter2'],
  ['--requirepass:hunter2'],
  ['---requirepass=hunter2'],
  ['-requirepass hunter2'],
  ['requirepass hunter2'],
  [' --masterauth hunter2'],
  ['\u2014requirepass=hunter2'],
  ['redis://:hunter2@127.0.0.1'],
  ['a.conf', 'hunter2'],
  ['--requirepass', 'two', '--hunter2'],
  ['--bind', '127.0.0.1', '-requirepass', 'hunter2'],
  ['--bind 127.0.0.1 --requirepass hunter2'],
  ['--tls-client-key-file-pass', '--hunter2'],
  ['--http-token-secret hunter2'],
  ['--replicaof', 'redis://:hunter2@127.0.0.1', '1'],
])('the flags %j %j are refused without the password', (...args) => {
  expect(() => load(...args)).toThrow(refusedWithoutPassword);
});

test.each([
  'requirepass=hunter2',
  'requirepass:hunter2 x',
  '"requirepass hunter2" x',
  'requirepass\nhunter2 x',
  'requirepass long\nhunter2',
  'user ann on\n>hunter2 ~*',
])('the lines %j are refused without the password', (content) => {
  expect(() => load(file(content))).toThrow(refusedWithoutPassword);
});
