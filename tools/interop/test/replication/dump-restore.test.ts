import {
  installedPeers,
  Random,
  splitCommand,
  startRedis,
  startSetwise,
  stopAll,
  waitFor,
  type Server,
} from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { addAll, contentsOf, errorLike, numbered } from './support.js';

afterAll(stopAll);

const restoreBegan = ({ client }: Server) =>
  waitFor(async () => (await client.info('commandstats')).cmdstat_restore, { intervalMs: 1 });

describe.each(installedPeers())('DUMP and RESTORE beside $name', (peer) => {
  let setwise: Server, redis: Server;
  beforeAll(async () => void ([setwise, redis] = await Promise.all([startSetwise(), startRedis({ peer })])));

  test('every option and error is as in Redis', async () => {
    await redis.client.call('SADD', 'source', 'a');
    const payload = await redis.client.call<string>('DUMP', 'source');
    const lines = `RESTORE k 0 P; RESTORE k 0 P; RESTORE k -1 junk; RESTORE k 0 junk REPLACE; RESTORE k 0 "" REPLACE
      RESTORE k -1 P REPLACE; RESTORE k x P REPLACE; RESTORE k 0 P nonsense; RESTORE k 0 P IDLETIME; SMEMBERS k
      RESTORE k 0 P REPLACE IDLETIME -1; RESTORE k 0 P REPLACE IDLETIME x; RESTORE k 0 P REPLACE FREQ 256
      RESTORE k 0 P REPLACE FREQ 1 IDLETIME 1; RESTORE k 0 P replace freq 255; RESTORE k 0 P REPLACE IDLETIME 9
      RESTORE k 100000 P REPLACE; TTL k; RESTORE k 0 P REPLACE ABSTTL; TTL k; RESTORE k 4102444800123 P ABSTTL REPLACE
      PEXPIRETIME k; RESTORE k 1 P ABSTTL REPLACE; EXISTS k; RESTORE k 1 P ABSTTL; EXISTS k; DUMP k; RESTORE k 0
      MULTI; RESTORE k 0 P; SCARD k; EXEC; MIGRATE h 1 missing 0 0; MIGRATE h 1 k 0 0 KEYS a; MIGRATE h 1 "" 0 0 KEYS
      MIGRATE h 1 k x 0; MIGRATE h 1 k 0 x; MIGRATE h 1 k 0 0 AUTH; MIGRATE h 1 k 0 0 AUTH2 u; MIGRATE h 1 k 0 0 what
      COMMAND GETKEYS MIGRATE h 1 "" 0 0 AUTH KEYS KEYS a b; WAIT 0 0; WAIT 1 1; WAIT 1 -1; WAIT x 0; WAIT 0 x
      REPLICAOF NO ONE; REPLICAOF h x; REPLCONF; REPLCONF a; REPLCONF a b; REPLCONF capa eof listening-port 1`;
    for (const line of lines.split(/[;\n]\s*/)) {
      const command = splitCommand(line).map((word) => (word === 'P' ? payload : word));
      expect(await setwise.client.call(...command), line).toEqual(await redis.client.call(...command));
    }
    // The peers differ in the offset of a primary that has no replica.
    for (const { client } of [setwise, redis])
      expect(await client.call('ROLE')).toEqual(['master', expect.any(Number), []]);
  });

  test("another type's payload is refused, and the key stays", async () => {
    await redis.client.call('RPUSH', 'list', 'a');
    const payload = await redis.client.call<string>('DUMP', 'list');
    await setwise.client.call('SET', 'kept', 'v');
    expect(await setwise.client.call('RESTORE', 'kept', 0, payload, 'REPLACE')).toEqual(errorLike('Bad data format'));
    expect(await setwise.client.call('GET', 'kept')).toBe('v');
  });
});

test('a big payload is of one instant, comes before the writes that wait for it, and survives a crash', async () => {
  const server = await startSetwise({ durable: true });
  const [{ client }, other] = [server, await server.connect()];
  await addAll(client, 'big', numbered(300_000, 'member:'));
  await client.call('SET', 'text', new Random(1).bytes(300_000));
  const [payload, text] = await client.pipeline<string>([
    ['DUMP', 'big'],
    ['DUMP', 'text'],
    ['DEL', 'big'],
  ]);
  const restored = other.pipeline([
    ['RESTORE', 'big', 1e7, payload],
    ['RESTORE', 'text2', 0, text],
  ]);
  await restoreBegan(server);
  expect(await client.call('SREM', 'big', 'member:7')).toBe(1);
  expect(await restored).toEqual(['OK', 'OK']);
  const before = await contentsOf(server);
  expect(before['0 big'].value).toHaveLength(299_999);
  expect(before['0 text2']).toEqual(before['0 text']);
  await server.restart('SIGKILL');
  expect(await contentsOf(server)).toEqual(before);
});

test('a RESTORE that is under way when the server stops is in its last snapshot', async () => {
  const server = await startSetwise({ flags: ['--save', '3600 1'] });
  await addAll(server.client, 'big', numbered(300_000, 'member:'));
  const payload = await server.client.call<string>('DUMP', 'big');
  const restored = (await server.connect()).call('RESTORE', 'copy', 0, payload);
  await restoreBegan(server);
  await server.restart();
  expect(await restored).toBe('OK');
  expect(await server.client.call('SCARD', 'copy')).toBe(300_000);
});
