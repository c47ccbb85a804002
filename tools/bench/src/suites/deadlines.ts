import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, REDIS_8, type Server, startSetwise, waitFor } from '@setwise/testing';
import { times } from '../data/generators.js';
import { watchMemory } from '../measure/load.js';
import { longestCpuWaitMs } from '../measure/longest-wait.js';
import { assertAgree, medianRound, onEach, startPair, type Pair } from '../measure/pair.js';
import type { Context, Row, Suite } from '../suite.js';

const MEMBERS_PER_COMMAND = 1000;
const READS_PER_ROUND = 50_000;

/** SADDEX for Setwise, and for Redis the same with the fields of a hash. */
function expiring(isSetwise: boolean, key: string, lifetime: Command, members: readonly string[]): Command {
  if (isSetwise) return ['SADDEX', key, ...lifetime, 'MEMBERS', members.length, ...members];
  return ['HSETEX', key, ...lifetime, 'FIELDS', members.length, ...members.flatMap((member) => [member, ''])];
}

async function fill({ client }: Server, isSetwise: boolean, key: string, count: number): Promise<void> {
  for (let from = 0; from < count; from += MEMBERS_PER_COMMAND) {
    const members = times(Math.min(MEMBERS_PER_COMMAND, count - from), (index) => `user:${from + index}`);
    assertAgree('the load', await client.call(...expiring(isSetwise, key, ['EX', 3600], members)), 1);
  }
}

async function* manyKeys(context: Context): AsyncIterable<Row> {
  await using pair = await startPair(context);
  const growth = await watchMemory(pair, context);
  const load = await onEach(pair, async (server) => {
    const commands = times(context.scaled(1_000_000), (i) =>
      expiring(server === pair.setwise, `u:${i}`, ['EX', 3600], ['t']),
    );
    const { elapsedMs } = await server.client.timed(commands);
    assertAgree('DBSIZE', await server.client.call('DBSIZE'), commands.length);
    return elapsedMs;
  });
  yield { name: 'a million sets with one deadline: load', ...load, unit: 'ms' };
  yield { name: 'a million sets with one deadline: memory', ...(await growth()), unit: 'MB' };
}

async function* oneKey({ scaled }: Context, pair: Pair): AsyncIterable<Row> {
  const count = scaled(1_000_000);
  await onEach(pair, (server) => fill(server, server === pair.setwise, 'big', count));
  const steps: Record<string, (server: Server) => Promise<unknown>> = {
    async BGSAVE({ client }) {
      await client.call('BGSAVE');
      await waitFor(async () => (await client.info('persistence')).rdb_bgsave_in_progress === '0');
    },
    COPY: ({ client }) => client.call('COPY', 'big', 'copy'),
    DUMP: ({ client }) => client.call('DUMP', 'big'),
  };
  for (const [name, step] of Object.entries(steps)) {
    const waits = await onEach(pair, (server) => longestCpuWaitMs(server, () => step(server)));
    yield { name: `a million deadlines in one set: longest wait beside ${name}`, ...waits, unit: 'ms' };
  }

  const waits = await onEach(pair, async (server) => {
    const { client } = server;
    const isSetwise = server === pair.setwise;
    const atMs = Date.now() + scaled(6000) + 500;
    for (let from = 1; from < count; from += MEMBERS_PER_COMMAND) {
      const members = times(Math.min(MEMBERS_PER_COMMAND, count - from), (index) => `user:${from + index}`);
      await client.call(...expiring(isSetwise, 'big', ['PXAT', atMs], members));
    }
    return longestCpuWaitMs(server, async () => {
      await sleep(Math.max(0, atMs + 2 - Date.now()));
      assertAgree('the first read', await client.call(isSetwise ? 'SISMEMBER' : 'HEXISTS', 'big', 'user:1'), 0);
      await sleep(scaled(2000));
    });
  });
  yield { name: 'a million deadlines in one set: longest wait as they expire', ...waits, unit: 'ms' };
}

/** The replica is cut off before the deadline, so the member stays overdue there. */
async function replicaRead({ scaled }: Context): Promise<Row> {
  await using primary = await startSetwise();
  await using replica = await startSetwise({ flags: ['--replicaof', '127.0.0.1', primary.port] });
  await fill(primary, true, 'big', scaled(1_000_000));
  await waitFor(async () => (await primary.client.call('WAIT', 1, 100)) === 1, { timeoutMs: 60_000 });
  await primary.client.pipeline([
    ['SPEXPIRE', 'big', 500, 'MEMBERS', 1, 'user:0'],
    ['WAIT', 1, 0],
  ]);
  await replica.client.call('REPLICAOF', '127.0.0.1', replica.port);
  await sleep(600);
  const reads = times(scaled(READS_PER_ROUND), (index) => ['SISMEMBER', 'big', `user:${index}`]);
  const costs = await medianRound(5, async () => {
    const { setwise, peer } = await onEach({ setwise: replica, peer: primary }, ({ client }) => client.timed(reads));
    assertAgree('SISMEMBER', setwise.replies.join(), peer.replies.join());
    return { setwise: (1000 * setwise.elapsedMs) / reads.length, peer: (1000 * peer.elapsedMs) / reads.length };
  });
  return { name: 'SISMEMBER on a replica with an overdue member', ...costs, unit: 'µs', peerName: 'its primary' };
}

export const deadlines: Suite = {
  name: 'deadlines',
  title: 'Member deadlines',
  method:
    'Redis has no deadlines for members, so it gets hashes with deadlines on their fields, by HSETEX. A wait is the ' +
    "processor time that the server's main thread spends while a second client's PING waits.",
  peers: [REDIS_8],
  async *run(context) {
    yield* manyKeys(context);
    {
      await using pair = await startPair(context);
      yield* oneKey(context, pair);
    }
    yield await replicaRead(context);
  },
};
