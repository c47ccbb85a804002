import * as testing from '@setwise/testing';
import { freePort, runProgram, scratchDir, splitCommand, startSetwise, waitFor, type Server } from '@setwise/testing';
import { copyFileSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';

afterEach(testing.stopAll);

const run = (server: Server, ...lines: string[]) => server.client.pipeline(lines.map(splitCommand));
const errorLike = (pattern: RegExp) => ({ error: expect.stringMatching(pattern) });

describe('a backup', () => {
  test.each([
    ['a stop that saves', 'SHUTDOWN'],
    ['a stop that does not', 'SHUTDOWN NOSAVE'],
  ])('that is put back after %s is kept, and opens in an empty folder', async (_, shutdown) => {
    const server = await startSetwise({ durable: true });
    const dump = join(server.dir, 'dump.rdb');
    await run(server, 'SADD k a', 'SAVE');
    const backup = readFileSync(dump);
    await run(server, 'FLUSHALL', shutdown).catch(() => {});
    await waitFor(() => !server.program.running);
    writeFileSync(dump, backup);

    await server.start();
    await server.stop();
    expect(server.log).toContain('To start from it, move setwise.log away, and dump.setwise.rdb');
    expect(readFileSync(dump)).toEqual(backup);
    const dir = scratchDir();
    copyFileSync(dump, join(dir, 'dump.rdb'));
    expect(await run(await startSetwise({ dir, durable: true }), 'SMEMBERS k')).toEqual([['a']]);
  });

  test('that is put back while the server runs is kept', async () => {
    const server = await startSetwise({ durable: true });
    const dump = join(server.dir, 'dump.rdb');
    await run(server, 'SADD k a', 'SAVE');
    const backup = readFileSync(dump);
    await run(server, 'FLUSHALL', 'SAVE');
    writeFileSync(dump, backup);
    await server.stop();
    expect(server.log).toContain('put here while the server ran');
    expect(readFileSync(dump)).toEqual(backup);
  });
});

test('a good snapshot survives the advice to truncate the log', async () => {
  const server = await startSetwise({ durable: true });
  const [log, dump] = ['setwise.log', 'dump.rdb'].map((name) => join(server.dir, name));
  await run(server, 'SADD k needle');
  await run(server, 'SADD k later');
  await server.stop();
  const snapshot = readFileSync(dump);
  writeFileSync(log, readFileSync(log, 'latin1').replace('needle', 'noodle'), 'latin1');
  await expect(server.start()).rejects.toThrow('truncate -s');
  truncateSync(log, Number(/truncate -s (\d+)/.exec(server.log)![1]));
  await server.start();
  await server.stop();
  expect(server.log).toContain('may hold data that the log lacks');
  expect(readFileSync(dump)).toEqual(snapshot);
});

test("a memory-only server cannot undo the writes of the folder's owner", async () => {
  const owner = await startSetwise({ durable: true });
  await run(owner, 'SADD k before');
  const guest = await startSetwise({ dir: owner.dir });
  await run(owner, 'SADD k after');
  const attempts = ['SAVE', 'BGSAVE', 'CONFIG SET appendonly yes', 'CONFIG SET save "1 1"'];
  expect(await run(guest, ...attempts)).toEqual(attempts.map(() => errorLike(/Another server is using/)));
  await owner.kill();
  expect(await run(guest, ...attempts)).toEqual(attempts.map(() => errorLike(/has changed since this server started/)));
  expect(await run(guest, 'SHUTDOWN SAVE')).toEqual([errorLike(/Errors trying to SHUTDOWN/)]);
  await owner.start();
  expect(await run(owner, 'SCARD k')).toEqual([2]);
});

test.runIf(process.platform === 'linux')('the lock has the address that every version of Node binds', async () => {
  const server = await startSetwise({ durable: true });
  const { dev, ino } = statSync(server.dir, { bigint: true });
  // Linux shows each zero byte of an abstract name as @.
  const address = `@setwise-folder-${dev}-${ino}`.padEnd(108, '@');
  expect(readFileSync('/proc/net/unix', 'latin1')).toContain(` ${address}\n`);
});

test('a start that fails leaves nothing that would hide a snapshot brought later', async () => {
  const source = await startSetwise();
  await run(source, 'SADD k a', 'SAVE');
  const dir = scratchDir();
  for (const flags of [
    ['--port', source.port],
    ['--http-port', source.port],
    ['--user', 'alice', 'on', 'no-such-rule'],
    ['--tls-port', await freePort(), '--tls-cert-file', join(dir, 'missing.pem')],
  ]) {
    const args = [testing.SETWISE_SERVER, '--port', await freePort(), '--dir', dir, ...flags];
    expect((await runProgram(process.execPath, args)).code).toBe(1);
    expect(readdirSync(dir)).toEqual([]);
  }
  copyFileSync(join(source.dir, 'dump.rdb'), join(dir, 'dump.rdb'));
  expect(await run(await startSetwise({ dir, durable: true }), 'SMEMBERS k')).toEqual([['a']]);
});

describe('a promoted server', () => {
  const hasMembers = (server: Server, count: number) =>
    waitFor(async () => (await server.client.call('SCARD', 'k')) === count);
  const roleOf = async ({ client }: Server) => (await client.call<string[]>('ROLE'))[0];

  async function promoted(...flags: string[]) {
    const primary = await startSetwise();
    await run(primary, 'SADD k old');
    const server = await startSetwise({ durable: true, flags: ['--replicaof', '127.0.0.1', primary.port, ...flags] });
    await hasMembers(server, 1);
    expect(await run(server, 'REPLICAOF NO ONE', 'SADD k own')).toEqual(['OK', 1]);
    return { primary, server };
  }

  async function expectPrimary(server: Server) {
    expect([await roleOf(server), ...(await run(server, 'SCARD k'))]).toEqual(['master', 2]);
    expect(server.log).toContain('Ignoring replicaof');
  }

  test('keeps its writes through restarts with the same flag, until it is told to follow', async () => {
    const { primary, server } = await promoted();
    await server.restart('SIGKILL');
    await expectPrimary(server);
    await run(server, 'BGREWRITEAOF');
    await waitFor(async () => (await server.client.info('persistence')).aof_rewrites === '1');
    await server.restart('SIGKILL');
    await expectPrimary(server);

    await run(server, `REPLICAOF 127.0.0.1 ${primary.port}`);
    await hasMembers(server, 1);
    await server.restart('SIGKILL');
    expect(await roleOf(server)).toBe('slave');
  });

  test('keeps them when the same primary is spelled in another way', async () => {
    const { primary, server } = await promoted();
    await server.stop();
    await server.start(['--replicaof', 'localhost', primary.port]);
    await expectPrimary(server);
  });

  test('keeps them with snapshots alone, and follows another primary that it is started with', async () => {
    const { server } = await promoted('--appendonly', 'no');
    await server.restart();
    await expectPrimary(server);
    await server.stop();
    await server.start(['--replicaof', '127.0.0.1', await freePort()]);
    expect(await roleOf(server)).toBe('slave');
  });
});
