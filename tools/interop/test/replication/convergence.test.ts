import { installedPeers, Random, Relay, stopAll, type Server } from '@setwise/testing';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { caughtUp, contentsOf, follow, SETWISE, start, type Kind } from './support.js';
import { randomWrites, type Extra } from './workload.js';

afterEach(stopAll);

const SEED = Number(process.env.SETWISE_SEED ?? 1);
const syncCounts = async ({ client }: Server) => {
  const { sync_full, sync_partial_ok } = await client.info('stats');
  return { full: Number(sync_full), partial: Number(sync_partial_ok) };
};

const CASES: [Kind, Kind, Extra[]][] = [
  [SETWISE, SETWISE, ['member deadlines']],
  ...installedPeers().flatMap((peer): typeof CASES => [
    [peer, SETWISE, ['other types']],
    [SETWISE, peer, ['member deadlines']],
  ]),
];

for (const [from, to, extras] of CASES) {
  describe(`${from.name} -> ${to.name}`, () => {
    test('under random writes and cuts they end up equal, and a short break needs no full sync', async () => {
      const random = new Random(SEED);
      const flags = ['--repl-backlog-size', '64mb'];
      const [primary, replica] = await Promise.all([start(from, { flags }), start(to)]);
      using relay = await Relay.start(primary.port);
      using writer = await primary.connect();
      const write = (count: number) => writer.pipeline(randomWrites(random, count, extras));
      const read = (server: Server) => contentsOf(server, { memberDeadlines: from === to });
      const expectEqual = async () => {
        await caughtUp(primary, replica);
        // Keys and members are still expiring.
        await vi.waitFor(async () => expect(await read(replica)).toEqual(await read(primary)), { timeout: 10_000 });
      };

      await write(200);
      let isFollowing = false;
      const following = follow(replica, relay).then(() => (isFollowing = true));
      while (!isFollowing) await write(5);
      await following;
      // Redis connects again only once a second.
      const cutRounds = to === SETWISE ? Infinity : 2;
      for (let round = 0; round < (from === to ? 25 : 10); round++) {
        if (round < cutRounds) relay.fail({ action: 'cut', direction: 'fromTarget', afterBytes: random.below(2000) });
        for (let batch = 0; batch < 10; batch++) await write(20);
        relay.heal();
        await expectEqual();
      }
      expect(await syncCounts(primary)).toMatchObject({ full: 1 });
      expect((await syncCounts(primary)).partial).toBeGreaterThan(to === SETWISE ? 1 : 0);
      expect(replica.log).not.toContain('CRITICAL');

      await primary.client.call('CONFIG', 'SET', 'repl-backlog-size', '16kb');
      relay.fail({ action: 'cut', direction: 'fromTarget', afterBytes: 0 });
      for (let batch = 0; batch < 30; batch++) await write(200);
      relay.heal();
      await expectEqual();
      expect((await syncCounts(primary)).full).toBeGreaterThan(1);
    });
  });
}
