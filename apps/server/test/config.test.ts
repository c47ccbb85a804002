import {
  freePort,
  makeCertificates,
  needs,
  RespClient,
  scratchDir,
  startRedis,
  startSetwise,
  stopAll,
} from '@setwise/testing';
import fs from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { ROWS } from '../src/settings/table.js';

afterEach(stopAll);

test.runIf(needs('redis-server'))('CONFIG answers as Redis does', async () => {
  const servers = [await startSetwise(), await startRedis()];
  const shared = `maxclients timeout tcp-keepalive maxmemory maxmemory-policy databases proto-max-bulk-len loglevel
    client-query-buffer-limit client-output-buffer-limit notify-keyspace-events slowlog-max-len save appendonly`;
  const getAll = shared.split(/\s+/).map((name) => `CONFIG GET ${name}`);
  const lines = [
    ...getAll,
    'CONFIG GET TIMEOUT nothing*',
    'CONFIG GET slowlog-l*',
    'CONFIG SET maxmemory 2GB timeout 77 notify-keyspace-events KEA loglevel WARNING',
    'CONFIG SET client-output-buffer-limit "replica 1k 2kb 3 normal 1g 0 0"',
    'CONFIG SET hz 20',
    'CONFIG SET nothing 1',
    'CONFIG SET timeout 5 maxclients x',
    'CONFIG SET timeout 5 timeout 6',
    'CONFIG SET timeout 5 maxclients',
    'CONFIG SET timeout',
    'CONFIG SET maxclients 0',
    'CONFIG SET maxmemory lots',
    'CONFIG SET protected-mode maybe',
    'CONFIG SET notify-keyspace-events ?',
    'CONFIG SET client-output-buffer-limit "normal 0"',
    'CONFIG SET client-output-buffer-limit "constructor 0 0 0"',
    'CONFIG SET tcp-backlog 5',
    'CONFIG SET dir /',
    'CONFIG REWRITE',
    'CONFIG NOTHING',
    ...getAll,
  ];
  const [ours, theirs] = await Promise.all(
    servers.map(({ client }) => client.request(`${lines.join('\r\n')}\r\n`, lines.length)),
  );
  expect(ours).toEqual(theirs);
});

test('CONFIG SET cannot change where files are written', async () => {
  const { client, dir } = await startSetwise();
  const written = ROWS.filter(
    ({ name, type }) => (type.syntax === 'path' && !/^tls-/.test(name)) || /filename$/.test(name),
  );
  expect(written.length).toBeGreaterThanOrEqual(4);
  for (const { name } of written) {
    expect(await client.call('CONFIG', 'SET', name, `${dir}/x`)).toEqual({
      error: expect.stringContaining("can't set"),
    });
  }
});

test('CONFIG SET requirepass takes effect, and the password is kept nowhere', async () => {
  const server = await startSetwise();
  await server.client.call('CONFIG', 'SET', 'slowlog-log-slower-than', 0, 'requirepass', Buffer.from('fjörd-hunter2'));
  const client = await server.connect();
  expect(await client.call('PING')).toEqual({ error: 'NOAUTH Authentication required.' });
  expect(await client.call('AUTH', Buffer.from('fjörd-hunter2'))).toBe('OK');
  expect(String(await client.request('CONFIG GET *\r\nSLOWLOG GET\r\n', 2))).not.toContain('hunter2');
  await client.call('CONFIG', 'SET', 'requirepass', '');
  expect(await (await server.connect()).call('PING')).toBe('PONG');
});

test.runIf(needs('openssl'))('a CONFIG SET that fails leaves the password as it was', async () => {
  const { certFile, keyFile, caFile } = makeCertificates();
  const files = ['--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', caFile];
  const flags = ['--tls-port', await freePort(), ...files];
  const server = await startSetwise({ config: 'requirepass old\n', password: 'old', flags });
  const missing = `${server.dir}/missing.crt`;
  expect(await server.client.call('CONFIG', 'SET', 'requirepass', 'new', 'tls-cert-file', missing)).toEqual({
    error: expect.stringContaining('tls-cert-file'),
  });
  using client = await RespClient.connect(server.port);
  expect(await client.request('PING\r\nAUTH new\r\nAUTH old\r\n', 3)).toEqual([
    { error: expect.stringMatching(/^NOAUTH/) },
    { error: expect.stringMatching(/^WRONGPASS/) },
    'OK',
  ]);
});

test('CONFIG REWRITE keeps settings and users across a restart, with passwords as hashes', async () => {
  const config = '# Mine\nmaxmemory 1gb\nhz 10\ntimeout 500\nrequirepass hunter2\nuser ann on >hunter3 ~a:* +@read\n';
  const server = await startSetwise({ config, password: 'hunter2' });
  await server.client.call('CONFIG', 'SET', 'timeout', 600, 'maxclients', 50);
  await server.client.call('ACL', 'SETUSER', 'bob', 'on', '>hunter4', 'allkeys', '+scard', '+config|get');
  const users = await server.client.call('ACL', 'LIST');
  expect(await server.client.call('CONFIG', 'REWRITE')).toBe('OK');
  const rewritten = fs.readFileSync(server.configPath, 'utf8');
  expect(rewritten).toMatch(/^# Mine\nmaxmemory 1gb\nhz 10\ntimeout 600\nuser ann /);
  expect(rewritten).not.toContain('hunter');

  await server.stop();
  const next = await startSetwise({ config: rewritten });
  expect(await next.client.call('PING')).toEqual({ error: 'NOAUTH Authentication required.' });
  const replies = await next.client.request('AUTH hunter2\r\nCONFIG GET maxclients\r\nACL LIST\r\n', 3);
  expect(replies).toEqual(['OK', ['maxclients', '50'], users]);
});

test('CONFIG RESETSTAT clears the counters of the engine and of the sockets', async () => {
  const { client } = await startSetwise();
  await client.call('GET', 'x'.repeat(1000));
  await client.call('CONFIG', 'RESETSTAT');
  expect(await client.info()).toMatchObject({ keyspace_misses: '0', total_net_input_bytes: '14' });
});

test('CONFIG REWRITE keeps changes to the users of an included file, and leaves the rest to that file', async () => {
  const included = `${scratchDir()}/users.conf`;
  const others = 'user bob on >b +ping\nuser cat on >c\nuser default on nopass ~a +@all\n';
  fs.writeFileSync(included, `user ann on >old ~a:* +@read\n${others}`);
  const server = await startSetwise({ config: `include ${included}\n`, flags: ['--user', 'dan', 'on', '>d'] });
  const manyPatterns = Array.from({ length: 80 }, (_, i) => `~${i}"'${'k'.repeat(1000)}`);
  await server.client.pipeline([
    ['ACL', 'SETUSER', 'bob', 'resetpass', '>b2', ...manyPatterns],
    ['ACL', 'SETUSER', 'default', 'allkeys', 'allchannels'],
    ['ACL', 'DELUSER', 'cat'],
  ]);
  const rulesOf = () => server.client.pipeline(['bob', 'dan', 'default'].map((name) => ['ACL', 'GETUSER', name]));
  const before = await rulesOf();
  expect(await server.client.call('CONFIG', 'REWRITE')).toBe('OK');
  const once = fs.readFileSync(server.configPath, 'utf8');
  expect(await server.client.call('CONFIG', 'REWRITE')).toBe('OK');
  expect(fs.readFileSync(server.configPath, 'utf8')).toBe(once);

  fs.writeFileSync(included, `user ann on >new ~a:* +@read\n${others}`);
  await server.restart();
  expect(await rulesOf()).toEqual(before);
  const refused = { error: expect.stringMatching(/^WRONGPASS/) };
  const logins = await server.client.request('AUTH cat c\r\nAUTH ann old\r\nAUTH ann new\r\n', 3);
  expect(logins).toEqual([refused, refused, 'OK']);
});

test('every bad user is named at once, and no password is', async () => {
  const config =
    'user a on "+@all >hunter2"\nuser b >two -@hunter3\nuser "c >hunter4" on\nuser d #hunter5\nuser e +@no\n';
  const message = await startSetwise({ config }).catch(String);
  expect(message).toMatch(/user a: .*\(rule 2\)\n.*user b: .*\n.*user c\.\.\.: .*\n.*user d: .*\n.*user e: .*'\+@no'/);
  expect(message).not.toContain('hunter');
});
