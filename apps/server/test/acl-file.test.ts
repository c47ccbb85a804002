import { runProgram, scratchDir, SETWISE_SERVER, startSetwise, stopAll } from '@setwise/testing';
import fs from 'node:fs';
import { afterEach, expect, test } from 'vitest';

afterEach(stopAll);

function fileWith(text: string): string {
  const path = `${scratchDir()}/users.acl`;
  fs.writeFileSync(path, text);
  return path;
}

test('ACL SAVE keeps the users for a restart, with selectors and without passwords', async () => {
  const path = fileWith('\ufeff# ours\r\nuser reader on >secret ~a:* +get (+sadd ~b:*)\r\n\r\n');
  const server = await startSetwise({ flags: ['--aclfile', path] });
  await server.client.call('ACL', 'SETUSER', 'writer', 'on', '>other', '~*', '+@write');
  const users = await server.client.call('ACL', 'LIST');
  expect(await server.client.call('ACL', 'SAVE')).toBe('OK');
  expect(fs.readFileSync(path, 'utf8')).not.toMatch(/secret|other/);
  await server.restart();
  expect(await server.client.call('ACL', 'LIST')).toEqual(users);
  expect(await server.client.call('ACL', 'DRYRUN', 'reader', 'SADD', 'b:1', 'x')).toBe('OK');
});

test('ACL LOAD applies all of a file or none, and closes only the connections of users who are gone', async () => {
  const path = fileWith('user stays on >a &news +@all\nuser goes on >b +@all\n');
  const server = await startSetwise({ flags: ['--aclfile', path] });
  const [stays, goes] = await Promise.all([server.connect({ protocol: 3 }), server.connect()]);
  await Promise.all([stays.call('AUTH', 'stays', 'a'), goes.call('AUTH', 'goes', 'b')]);
  stays.socket.write('SUBSCRIBE news\r\n');

  fs.writeFileSync(path, 'user new on\nuser bad >top secret\nnonsense\nuser new off\n');
  const { error } = await server.client.call<any>('ACL', 'LOAD');
  expect(error).toMatch(/acl:2: user bad: .*acl:3: a line should start .*acl:4: user new is defined twice/);
  expect(error).not.toContain('secret');
  expect(await server.client.call('ACL', 'USERS')).toEqual(['default', 'goes', 'stays']);

  fs.writeFileSync(path, 'user stays on >a &news +@all -get\nuser new on\n');
  expect(await server.client.call('ACL', 'LOAD')).toBe('OK');
  expect(await server.client.call('ACL', 'USERS')).toEqual(['default', 'new', 'stays']);
  expect(await stays.call('GET', 'k')).toEqual({ error: expect.stringMatching(/^NOPERM/) });
  await expect(goes.call('PING')).rejects.toThrow();
});

test('CONFIG REWRITE keeps requirepass beside an ACL file', async () => {
  const { client, configPath } = await startSetwise({ config: `aclfile ${fileWith('user a on\n')}\n` });
  await client.pipeline([
    ['CONFIG', 'SET', 'requirepass', 'sesame'],
    ['CONFIG', 'REWRITE'],
  ]);
  expect(fs.readFileSync(configPath, 'utf8')).toMatch(/^requirepass sesame$/m);
  expect(fs.readFileSync(configPath, 'utf8')).not.toMatch(/^user/m);
});

test('a start is refused if the file is missing, or stands beside user lines', async () => {
  const start = (...flags: string[]) =>
    runProgram(process.execPath, [SETWISE_SERVER, '--port', 0, '--dir', scratchDir(), ...flags]);
  const missing = await start('--aclfile', `${scratchDir()}/none`);
  const both = await start('--aclfile', fileWith(''), '--user', 'a', 'on');
  expect([missing.code, both.code]).toEqual([1, 1]);
  expect(missing.stdout + missing.stderr).toContain('cannot be read');
  expect(both.stdout + both.stderr).toContain('not from both');
});

test('a user line of the config may have a selector', async () => {
  const { client } = await startSetwise({ config: 'user a on (+get ~k)\n' });
  expect(await client.call('ACL', 'DRYRUN', 'a', 'GET', 'k')).toBe('OK');
  expect(await client.call('ACL', 'SAVE')).toEqual({ error: expect.stringContaining('not configured') });
});
