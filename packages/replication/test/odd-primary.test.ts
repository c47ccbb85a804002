import { command, SnapshotWriter } from '@setwise/engine/host';
import { encodeCommands, splitCommand, waitFor } from '@setwise/testing';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { listen, startInstance } from './instance.js';

const ID = 'a'.repeat(40);
const MARK = 'b'.repeat(40);
const stream = (...lines: string[]) => encodeCommands(lines.map(splitCommand));

/** A replica that holds `old`, told to follow a primary whose snapshot holds the set `k`. The test answers PSYNC. */
async function startFollowing() {
  const source = startInstance();
  await source.run('SADD k a');
  const rdb = Buffer.from(new SnapshotWriter(source.engine.keyspace).next()!);
  const syncs: { socket: Socket; request: string }[] = [];
  const primary = await listen((socket) =>
    socket.setEncoding('latin1').on('data', (request: string) => {
      if (request.includes('PSYNC')) syncs.push({ socket, request });
      else if (!request.includes('ACK')) socket.write('+OK\r\n');
    }),
  );
  const replica = startInstance();
  await replica.run('SET old 1');
  await replica.run(`REPLICAOF ${primary}`);
  const fullSync = (bytes = rdb) =>
    Buffer.concat([Buffer.from(`+FULLRESYNC ${ID} 100\r\n$${bytes.length}\r\n`), bytes]);
  const answers = (line: string, reply: string) => waitFor(async () => (await replica.run(line)) === reply);
  return { ...replica, rdb, fullSync, answers, nextSync: () => waitFor(() => syncs.shift()) };
}

test('keep-alives, a snapshot and the stream may come a byte at a time', async () => {
  const { nextSync, rdb, answers, engine } = await startFollowing();
  const { socket } = await nextSync();
  const drip = async (bytes: Uint8Array) => {
    for (const byte of bytes) await setImmediate(socket.write(Uint8Array.of(byte)));
  };
  await drip(Buffer.concat([Buffer.from(`\n+FULLRESYNC ${ID} 100\r\n\n\n$EOF:${MARK}\r\n`), rdb, Buffer.from(MARK)]));
  await answers('SCARD k', ':1');
  const commands = stream('MULTI', 'SADD k b', 'SADD k c', 'EXEC', 'PING');
  await drip(commands);
  await waitFor(() => engine.info.fields('Replication').slave_repl_offset === 100 + commands.length);
  await answers('SCARD k', ':3');
});

test('a damaged snapshot leaves the old data', async () => {
  const { nextSync, rdb, fullSync, run, warnings } = await startFollowing();
  (await nextSync()).socket.write(fullSync(Buffer.from(rdb.with(-1, rdb.at(-1)! ^ 1))));
  await nextSync();
  expect(warnings.join()).toContain('checksum');
  expect([await run('EXISTS old'), await run('EXISTS k')]).toEqual([':1', ':0']);
});

test('half a transaction is neither applied nor counted in the offset', async () => {
  const { nextSync, fullSync, run } = await startFollowing();
  const whole = stream('SADD k b');
  (await nextSync()).socket.end(Buffer.concat([fullSync(), whole, stream('MULTI', 'SADD k c')]));
  expect((await nextSync()).request).toMatch(new RegExp(`${ID}\r\n.*\r\n${101 + whole.length}\r\n`));
  expect(await run('SCARD k')).toBe(':2');
});

test("a long RESTORE whose deadline has passed is kept for the primary's next commands", async () => {
  const source = startInstance();
  await source.run(`SADD big ${Array.from({ length: 10_000 }, (_, i) => `member:${i}`).join(' ')}`);
  const reply = await source.run('DUMP big');
  const payload = reply.slice(reply.indexOf('\n') + 1);
  const { nextSync, fullSync, answers, run } = await startFollowing();
  const restore = encodeCommands([['RESTORE', 'big', 1, Buffer.from(payload, 'latin1'), 'ABSTTL']]);
  const rest = stream('SREM big member:0', 'PERSIST big', 'SADD k b');
  (await nextSync()).socket.write(Buffer.concat([fullSync(), restore, rest]));
  await answers('SCARD k', ':2');
  expect(await run('SCARD big')).toBe(':9999');
});

test('a primary cannot administer its replica', async () => {
  const { nextSync, fullSync, answers, run } = await startFollowing();
  const orders = stream('REPLICAOF NO ONE', 'ACL SETUSER intruder on', 'JSON.SET doc $ k', 'SADD k b');
  (await nextSync()).socket.write(Buffer.concat([fullSync(), orders]));
  await answers('SCARD k', ':2');
  expect(await run('ROLE')).toContain('connected');
  expect(await run('ACL USERS')).not.toContain('intruder');
});

test.each([
  ['INCR k', 'WRONGTYPE'],
  ['SELECT 16', 'out of range'],
  ['MOVE k 16', 'database'],
  ['NOVEL 1 k v', 'NOVEL is unknown'],
  ['MY.SWAP a k', 'MY.SWAP is unknown'],
  ['NOVEL', 'any key'],
  ['NOVEL n 100; INCR n', 'an unknown command named'],
  ['MY.FILL a b; RENAME b c; SUNIONSTORE k c', 'an unknown command named'],
  ['SET k v NOVEL', 'syntax error'],
  ['TRIMSLOTS RANGES 1 0 99', 'keys that it does not name'],
  ['CLUSTER FLUSHSLOT 7', 'keys that it does not name'],
])('after %s it says why and asks for a full sync', async (line, cause) => {
  const { nextSync, fullSync, warnings } = await startFollowing();
  (await nextSync()).socket.write(Buffer.concat([fullSync(), stream(...line.split('; '))]));
  expect((await nextSync()).request).not.toContain(ID);
  expect(warnings.join()).toContain(cause);
});

test('an unknown command is counted, and a key that it named can be set anew', async () => {
  const { nextSync, fullSync, answers, engine } = await startFollowing();
  (await nextSync()).socket.write(Buffer.concat([fullSync(), stream('NOVEL n 100', 'SET n 5', 'INCR n')]));
  await answers('GET n', '$1\r\n6');
  expect(engine.info.fields('Replication')).toMatchObject({ repl_unknown_commands: 1, repl_lost_keys: 0 });
});

test('a command that the engine gains is applied, unless its key was changed by one that the engine lacks', async () => {
  const { nextSync, fullSync, answers, engine } = await startFollowing();
  const applied: string[] = [];
  const recording = (name: string, keys: { first: number }[]) =>
    command({
      name,
      summary: '',
      arity: -2,
      keys,
      categories: ['write', 'list'],
      run: ({ args }) =>
        void applied.push(
          args
            .from(0)
            .map((_, i) => args.text(i))
            .join(' '),
        ),
    });
  engine.commands.add(recording('RPUSH', [{ first: 1 }]), recording('XGROUP CREATE', [{ first: 2 }]));
  const lines = ['RPUSH a 1', 'XGROUP CREATE x g 0', 'LPUSH b 1', 'RPUSH b 2', 'SADD k b'];
  (await nextSync()).socket.write(Buffer.concat([fullSync(), stream(...lines)]));
  await answers('SCARD k', ':2');
  expect(applied).toEqual(lines.slice(0, 2));
  expect(engine.info.fields('Replication')).toMatchObject({ repl_lost_keys: 1, repl_lost_strings: 0 });
});

test('when a primary keeps hanging up in its full sync, each wait is longer, and the log says why', async () => {
  const { nextSync, fullSync, warnings } = await startFollowing();
  for (let i = 0; i < 3; i++) (await nextSync()).socket.end(fullSync().subarray(0, -5));
  await waitFor(() => warnings.length === 3);
  for (const warning of warnings) expect(warning).toMatch(/the full sync failed.*closed the connection/);
  const [first, second, third] = warnings.map((warning) => Number(/"retryMs":(\d+)/.exec(warning)![1]));
  expect(second).toBeGreaterThan(2 * first);
  expect(third).toBeGreaterThan(2 * second);
});
