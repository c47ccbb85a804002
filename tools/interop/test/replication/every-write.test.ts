import { installedPeers, Random, sharedPath, stopAll, type Server } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CLUSTER_ONLY, EveryWrite, KEY_PREFIX } from './every-write.js';
import { caughtUp, contentsOf, follow, SETWISE, start } from './support.js';

afterEach(stopAll);

const SEED = Number(process.env.SETWISE_SEED ?? 1);
const SECONDS = Number(process.env.SETWISE_FOLLOW_SECONDS ?? 0);
/** Enough for each write command to succeed, however slow the machine is. */
const MIN_ROUNDS = 40;
const WRITES_PER_ROUND = 250;
const PACKAGES = sharedPath('data/sets/debian-packages.tsv.gz');
const NETWORK_PROGRAMS = ['SINTERCARD', 3, 'depends:libc6', 'tag:role::program', 'section:net'];

/** Returns the number of members of each set. */
async function loadPackages({ client }: Server, path: string): Promise<Map<string, number>> {
  const lines = gunzipSync(readFileSync(path)).toString('latin1').trimEnd().split('\n');
  const rows = lines.map((line) => line.split('\t'));
  await client.pipeline(rows.map((row) => ['SADD', ...row]));
  return new Map(rows.map((row) => [row[0], row.length - 1]));
}

/** The follower has every set, has each other key or counts it as lost, and has nothing else. */
async function compare(primary: Server, follower: Server) {
  await caughtUp(primary, follower);
  const theirs = await contentsOf(primary, { match: `${KEY_PREFIX}*` });
  const ours = await contentsOf(follower, { match: `${KEY_PREFIX}*` });
  const strings = Object.keys(theirs).filter((key) => !Array.isArray(theirs[key].value));
  const lost = strings.filter((key) => !(key in ours));
  const lostStrings = lost.filter((key) => typeof theirs[key].value === 'string');
  for (const key of lost) Reflect.deleteProperty(theirs, key);
  expect(ours).toEqual(theirs);
  expect(await follower.client.call('FUNCTION', 'LIST')).toEqual(await primary.client.call('FUNCTION', 'LIST'));
  expect(Number((await follower.client.info('replication')).repl_lost_keys)).toBeGreaterThanOrEqual(lost.length);
  expect(await follower.client.info('replication'), `lost: ${lost.join()}`).toMatchObject({
    repl_lost_strings: String(lostStrings.length),
    repl_unknown_commands: '0',
  });
  return { contents: ours, stringCount: strings.length, lostCount: lost.length };
}

/** It compares again on a difference, since keys are still expiring. */
const expectFaithful = (primary: Server, follower: Server) =>
  vi.waitFor(() => compare(primary, follower), { timeout: 15_000, interval: 5 });

async function writesThatNeverSucceeded({ client }: Server): Promise<string[]> {
  const rows = (await client.call<any[]>('COMMAND')).flatMap((row) => [row, ...row[9]]);
  const stats = await client.info('commandstats');
  const hasSucceeded = (name: string) => {
    const [, calls, failures] = /^calls=(\d+).*failed_calls=(\d+)/.exec(stats[`cmdstat_${name}`]) ?? [];
    return Number(calls) > Number(failures);
  };
  const writes = rows.filter(([, , flags]) => flags.includes('write')).map(([name]) => name as string);
  return writes.filter((name) => !hasSucceeded(name) && !CLUSTER_ONLY.includes(name));
}

describe.each(installedPeers())('under every write command of $name', (peer) => {
  const timeout = 180_000 + 1000 * SECONDS;

  test('followers stay right with one full sync, and keep it all through a promotion', { timeout }, async () => {
    const [primary, sink, follower, second] = await Promise.all([
      start(peer),
      start(peer),
      start(SETWISE, { durable: true }),
      start(SETWISE),
    ]);
    const writes = await EveryWrite.create(new Random(SEED), sink);
    using writer = await primary.connect();
    const sizes = PACKAGES ? await loadPackages(primary, PACKAGES) : new Map<string, number>();
    await writer.pipeline([...writes.draw(WRITES_PER_ROUND), ...writes.keysOfEveryType()]);
    await follow(follower, primary);
    if (PACKAGES) expect(await follower.client.call(...NETWORK_PROGRAMS)).toBe(640);

    const totals = { strings: 0, lost: 0 };
    const endMs = Date.now() + 1000 * SECONDS;
    for (let round = 0; round < MIN_ROUNDS || Date.now() < endMs; round++) {
      await writer.pipeline(writes.draw(WRITES_PER_ROUND));
      const { stringCount, lostCount } = await expectFaithful(primary, follower);
      totals.strings += stringCount;
      totals.lost += lostCount;
      // A replica of the follower joins late, so it must be told which keys are missing by then.
      if (round === MIN_ROUNDS - 10) await follow(second, follower);
      if (round >= MIN_ROUNDS - 10 && round < MIN_ROUNDS) await expectFaithful(primary, second);
    }
    // The lost strings are HyperLogLogs, and those that kept a deadline which the follower could not know.
    expect(totals.lost).toBeLessThan(totals.strings / 3);
    expect(await writesThatNeverSucceeded(primary)).toEqual(['flushall']);
    expect(await primary.client.info('stats')).toMatchObject({ sync_full: '1', sync_partial_ok: '0' });
    expect(await follower.client.info('stats')).toMatchObject({ sync_full: '1' });

    // The briefest deadlines pass first, so that the contents stand still.
    await writer.call('BLPOP', 'nothing', 0.05);
    const { contents } = await expectFaithful(primary, follower);
    await second.kill();
    expect(await follower.client.call('REPLICAOF', 'NO', 'ONE')).toBe('OK');
    expect(await follower.client.call('SADD', 'promoted', 'a')).toBe(1);
    await follower.restart('SIGKILL');
    expect(await contentsOf(follower, { match: `${KEY_PREFIX}*` })).toEqual(contents);
    sizes.set('promoted', 1);
    expect(await follower.client.pipeline([...sizes.keys()].map((key) => ['SCARD', key]))).toEqual([...sizes.values()]);
    if (PACKAGES) expect(await follower.client.call(...NETWORK_PROGRAMS)).toBe(640);
  });
});
