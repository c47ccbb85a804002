import { isError, Random, startSetwise, waitFor, type Command, type RespClient, type Server } from '@setwise/testing';
import { expect, test } from 'vitest';

const WRITERS = 4;
const KILLS = 8;
const TOKENS = 50;
const BALLAST_KEYS = 20;
const BALLAST_MEMBERS = 5000;

const SCRIPT = `redis.call('SADD', KEYS[1], ARGV[1]) redis.call('SADD', KEYS[2], 'step ' .. ARGV[1]) redis.call('INCR', KEYS[3])`;

/** Step `n` of a writer: three writes in a transaction or a script, and then a move of one token to the other side. */
function step(writer: number, n: number): Command[] {
  const [from, to] = Math.floor(n / TOKENS) % 2 === 0 ? ['left', 'right'] : ['right', 'left'];
  const [done, named, count] = ['done', 'named', 'count'].map((name) => `${name}:${writer}`);
  const transaction = [['MULTI'], ['SADD', done, n], ['SADD', named, `step ${n}`], ['INCR', count], ['EXEC']];
  return [
    ...(writer % 2 === 0 ? [['EVAL', SCRIPT, 3, done, named, count, n]] : transaction),
    ['SMOVE', `${from}:${writer}`, `${to}:${writer}`, `token ${n % TOKENS}`],
  ];
}

/** Writes until the connection breaks, and gives the number of steps that were acknowledged. */
async function write(client: RespClient, writer: number, done: number, random: Random): Promise<number> {
  for (;;) {
    const steps = Array.from({ length: random.between(1, 8) }, (_, i) => step(writer, done + i));
    const replies = await client.pipeline(steps.flat()).catch(() => undefined);
    if (!replies) return done;
    expect(replies.filter(isError)).toEqual([]);
    done += steps.length;
  }
}

/** Checks that the writer's keys are as after some whole command, no earlier than `acknowledged`, and gives its step. */
async function check({ client }: Server, writer: number, acknowledged: number): Promise<number> {
  const count = Number(await client.call('GET', `count:${writer}`));
  expect(count).toBeGreaterThanOrEqual(acknowledged);
  const steps = Array.from({ length: count }, (_, n) => n);
  expect((await client.call<string[]>('SMEMBERS', `done:${writer}`)).map(Number).sort((a, b) => a - b)).toEqual(steps);
  expect(await client.call('SCARD', `named:${writer}`)).toBe(count);

  // The kill may have come between a step's transaction and its move.
  if (count > acknowledged) await client.call(...step(writer, count - 1).at(-1)!);
  const [left, right] = await client.pipeline<string[]>(
    ['left', 'right'].map((side) => ['SMEMBERS', `${side}:${writer}`]),
  );
  const hasCrossed = (token: number) => Math.ceil((count - token) / TOKENS) % 2 === 1;
  const tokens = (crossed: boolean) => ALL_TOKENS.filter((_, token) => hasCrossed(token) === crossed).sort();
  expect([left.sort(), right.sort()]).toEqual([tokens(false), tokens(true)]);
  return count;
}

const ALL_TOKENS = Array.from({ length: TOKENS }, (_, token) => `token ${token}`);

test.each(['everysec', 'always'])('kill -9 under load loses no acknowledged write (appendfsync %s)', async (policy) => {
  const random = new Random(policy.length);
  await using server = await startSetwise({ durable: true, flags: ['--appendfsync', policy] });
  const writers = Array.from({ length: WRITERS }, (_, writer) => writer);
  const ballast = Array.from({ length: BALLAST_KEYS }, (_, key) => `ballast:${key}`);
  await server.client.pipeline([
    ...ballast.map((key) => ['SADD', key, ...Array.from({ length: BALLAST_MEMBERS }, (_, i) => `${key} member ${i}`)]),
    ...writers.map((writer) => ['SADD', `left:${writer}`, ...ALL_TOKENS]),
  ]);

  let done = writers.map(() => 0);
  for (let kill = 0; kill < KILLS; kill++) {
    const clients = await Promise.all(writers.map(() => server.connect()));
    const writing = writers.map((writer) => write(clients[writer], writer, done[writer], new Random(random.uint32())));
    const enough = done[0] + random.between(5, 100);
    await waitFor(async () => Number(await server.client.call('GET', 'count:0')) > enough, { intervalMs: 1 });

    // Each round trip is a slice of the jobs, so the kill comes at their start, in their middle, or after them.
    const jobs = [['BGREWRITEAOF'], ['BGSAVE'], ['BGREWRITEAOF', 'BGSAVE'], []][kill % 4];
    expect((await server.client.pipeline(jobs.map((job) => [job]))).filter(isError)).toEqual([]);
    for (let turns = random.below(kill < 4 ? 4 : 40); turns > 0; turns--) await server.client.call('PING');
    await server.kill();

    const acknowledged = await Promise.all(writing);
    await server.start();
    done = await Promise.all(writers.map((writer) => check(server, writer, acknowledged[writer])));
    expect(await server.client.call('SUNIONCARD', BALLAST_KEYS, ...ballast)).toBe(BALLAST_KEYS * BALLAST_MEMBERS);
  }
});
