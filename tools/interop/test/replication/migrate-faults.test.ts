import { installedPeers, Random, Relay, stopAll, waitFor, type Server } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, test } from 'vitest';
import { addAll, errorLike, LOOPBACK, numbered, SETWISE, start } from './support.js';

afterEach(stopAll);

const membersOf = async ({ client }: Server, key: string) => (await client.call<string[]>('SMEMBERS', key)).sort();

/** One key goes through a link that fails at this byte, while a second client adds to it. False if it never failed. */
async function moveThrough(source: Server, target: Server, fault: Parameters<Relay['fail']>[0]): Promise<boolean> {
  const key = `${fault.action} ${fault.direction} ${String(fault.afterBytes).padStart(3)}`;
  using relay = await Relay.start(target.port);
  using mover = await source.connect();
  using writer = await source.connect();
  await writer.call('SADD', key, 'a', 'b');
  relay.fail(fault);
  let isAnswered = false;
  const answer = mover.call('MIGRATE', LOOPBACK, relay.port, key, 0, fault.action === 'stall' ? 500 : 30_000);
  void answer.then(() => (isAnswered = true));
  await waitFor(() => relay.failed || isAnswered, { intervalMs: 1 });
  expect(await writer.call('SADD', key, 'late')).toBe(1);
  const { failed } = relay;
  relay.heal();

  const [here, there] = [await membersOf(source, key), await membersOf(target, key)];
  if ((await answer) === 'OK') expect([failed, here, there], key).toEqual([false, ['late'], ['a', 'b']]);
  else {
    expect([await answer, here], key).toEqual([errorLike('^IOERR'), ['a', 'b', 'late']]);
    expect([[], ['a', 'b']], key).toContainEqual(there);
  }
  return (await answer) !== 'OK';
}

for (const kind of [SETWISE, ...installedPeers()]) {
  describe(`to ${kind.name}`, () => {
    test('with the link cut or stalled at each byte, the key stays whole and no write is lost', async () => {
      const [source, target] = await Promise.all([start(SETWISE), start(kind)]);
      for (const action of ['cut', 'stall'] as const) {
        for (const [direction, length] of [['toTarget', 110] as const, ['fromTarget', 12] as const]) {
          const faults = Array.from({ length }, (_, afterBytes) => ({ action, direction, afterBytes }));
          const failures = await Promise.all(faults.map((fault) => moveThrough(source, target, fault)));
          expect(failures[0]).toBe(true);
          // The last fault lies past the end of the exchange, so every byte had its own.
          if (action === 'cut') expect(failures.at(-1)).toBe(false);
        }
      }
    });

    test('with either side killed at a random moment, each key is whole somewhere and no write is lost', async () => {
      const random = new Random(7);
      const options = { flags: ['--appendonly', 'yes'] };
      const [source, target] = await Promise.all([start(SETWISE, options), start(kind, options)]);
      for (let round = 0; round < 4; round++) {
        const keys = numbered(12, `round${round}:`);
        const members = keys.map(() => numbered(random.pick([3, 500, 15_000]), 'member:'));
        for (const [i, key] of keys.entries()) await addAll(source.client, key, members[i]);
        const written = new Set<string>();
        const [mover, writer] = [await source.connect(), await source.connect()];
        const fatalIndex = random.below(keys.length);
        let killed: Promise<unknown> | undefined;
        const victim = round % 2 ? source : target;
        for (const [i, key] of keys.entries()) {
          if (i === fatalIndex) killed = sleep(random.below(8)).then(() => victim.kill());
          await Promise.allSettled([
            mover.call('MIGRATE', LOOPBACK, target.port, key, 0, 30_000),
            writer.call('SADD', key, 'late').then(() => written.add(key)),
          ]);
        }
        await killed;
        await victim.start();
        for (const [i, key] of keys.entries()) {
          const copies = [await membersOf(source, key), await membersOf(target, key)];
          const sizes = copies.map((copy) => copy.filter((member) => member !== 'late').length);
          expect(sizes, key).toContain(members[i].length);
          for (const size of sizes) expect([0, members[i].length], key).toContain(size);
          if (written.has(key)) expect(copies.flat(), key).toContain('late');
        }
      }
    });
  });
}
