import { type Command, freePort, Random, type Server, startSetwise, waitFor } from '@setwise/testing';
import { ok } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { memoryTrend } from './memory-trend.js';
import { visit, watchOverWebSocket } from './visitors.js';
import { MAX_LIFETIME_MS, Writer } from './writer.js';

const WRITER_COUNT = 4;
const BATCH_PAUSE_MS = 20;
const SAMPLE_COUNT = 200;
const CHORE_PAUSE_MS = 3000;
const CHORES: Command[] = [['BGREWRITEAOF'], ['BGSAVE'], ['CLIENT', 'KILL', 'TYPE', 'replica']];

/** Throws unless the data equals the model's everywhere, and the memory is level. Returns the lines of a report. */
export async function soak(durationMs: number, seed: number): Promise<string[]> {
  const random = new Random(seed);
  const httpPort = await freePort();
  const primary = await startSetwise({
    durable: true,
    flags: ['--http-port', httpPort, '--notify-keyspace-events', 'Ex'],
  });
  const replica = await startSetwise({ durable: true, flags: ['--replicaof', '127.0.0.1', primary.port] });
  const writers = Array.from({ length: WRITER_COUNT }, (_, i) => new Writer(`w${i}`, new Random(random.uint32())));
  const watchers = writers.map(({ expression }) => watchOverWebSocket(httpPort, expression));
  const servers = Object.entries({ primary, replica }).map(([name, server]) => ({
    name,
    server,
    samples: [] as number[],
  }));
  const totals = { commands: 0, visitors: 0, chores: 0 };

  const endMs = performance.now() + durationMs;
  async function repeat(pauseMs: number, step: () => unknown): Promise<void> {
    for (; performance.now() < endMs; await sleep(pauseMs)) await step();
  }
  await Promise.all([
    ...writers.map(async (writer) => {
      const client = await primary.connect();
      await repeat(BATCH_PAUSE_MS, () => writer.writeBatch(client).then((count) => (totals.commands += count)));
    }),
    ...servers.map(({ server }) =>
      repeat(0, () => visit(server, random.pick(writers), random).then(() => totals.visitors++)),
    ),
    repeat(0, async () => {
      const watcher = watchOverWebSocket(httpPort, random.pick(writers).keys[0]);
      await sleep(random.below(1000));
      watcher.close();
      totals.visitors++;
    }),
    repeat(CHORE_PAUSE_MS, () => primary.client.call(...CHORES[totals.chores++ % CHORES.length])),
    repeat(durationMs / SAMPLE_COUNT, () =>
      servers.forEach(({ server, samples }) => samples.push(server.residentBytes())),
    ),
  ]);

  await sleep(MAX_LIFETIME_MS);
  await primary.client.call('WAIT', 1, 60_000);
  for (const { name, server } of servers) await checkData(server, writers, `on the ${name}`);
  for (const [i, watcher] of watchers.entries()) {
    await waitFor(() => isDeepStrictEqual(watcher.members(), writers[i].result));
    watcher.close();
  }
  await waitFor(async () => (await primary.client.info()).live_watches === '0');
  await primary.restart('SIGKILL');
  await checkData(primary, writers, 'after kill -9');

  return [
    `${totals.commands} writes, ${totals.visitors} passing clients, ${totals.chores} compactions, saves and cut links.`,
    "The data equals the model's on the primary, the replica and each watcher, and after kill -9.",
    ...servers.map(({ name, samples }) => {
      const { earlyBytes, lateBytes, isLevel } = memoryTrend(samples);
      const [early, late] = [earlyBytes, lateBytes].map((bytes) => (bytes / 2 ** 20).toFixed(1));
      const line = `Resident memory of the ${name}: ${early} MiB in the second quarter, ${late} MiB in the last.`;
      ok(isLevel, line);
      return line;
    }),
  ];
}

async function checkData({ client }: Server, writers: readonly Writer[], where: string): Promise<void> {
  // Whatever had a deadline has to go unprompted.
  const keyCount = writers.reduce((sum, writer) => sum + writer.keyCount, 0);
  await waitFor(async () => (await client.call('DBSIZE')) === keyCount);
  for (const writer of writers) await writer.check(client, where);
}
