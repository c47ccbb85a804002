import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import type { PersistenceSettings } from '../src/index.js';
import { Client, Instance, stateOn } from './instance.js';
import { SimulatedDisk } from './simulated-disk.js';
import { BALLAST, randomWrite } from './workload.js';

const STEPS = 120;
const STEP_MS = 100;

/**
 * Runs random writes among rewrites and saves, and takes images of the disk in the middle of it all. Each must hold
 * the data exactly as it was after some write, at most `mayLose` writes before the last that was acknowledged.
 */
async function crashAtRandom(
  seed: number,
  appendFsync: PersistenceSettings['appendFsync'],
  crash: (disk: SimulatedDisk, random: Random) => SimulatedDisk,
  mayLose: number,
) {
  const random = new Random(seed);
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk, { appendFsync });
  const admin = new Client(server.engine);
  await server.run(...BALLAST);
  await server.pass(2000);
  await server.pass(0);

  const states = [JSON.stringify(server.state())];
  const images: { image: SimulatedDisk; acknowledged: number }[] = [];
  let acknowledged = 0;
  disk.before = (operation) => {
    if (random.chance(operation === 'write' ? 0.08 : 0.2)) images.push({ image: crash(disk, random), acknowledged });
  };
  for (let step = 1; step <= STEPS; step++) {
    const replied = server.run(...randomWrite(random));
    states.push(JSON.stringify(server.state()));
    if (random.chance(0.15)) admin.peek(random.pick(['BGREWRITEAOF', 'BGSAVE']));
    await replied;
    acknowledged = step;
    await server.pass(STEP_MS);
  }
  await server.idle();
  expect(server.info.aof_rewrites).toBeGreaterThan(2);
  expect(server.warnings).toEqual([]);
  await server.stop();
  images.push({ image: disk.afterPowerLoss(random), acknowledged: STEPS + mayLose });

  for (const { image, acknowledged } of images) {
    const restarted = await Instance.start(image);
    expect(states.lastIndexOf(JSON.stringify(restarted.state()))).toBeGreaterThanOrEqual(
      Math.max(0, acknowledged - mayLose),
    );
    expect(restarted.warnings.filter((warning) => !warning.includes('torn tail'))).toEqual([]);
    await restarted.run('SADD after restart');
    expect(await stateOn(image.afterKill())).toEqual(restarted.state());
    await restarted.stop();
  }
}

test.each([1, 2])('a kill loses no acknowledged write, with appendfsync no (seed %i)', (seed) =>
  crashAtRandom(seed, 'no', (disk) => disk.afterKill(), 0),
);

test.each([3, 4])('a loss of power loses no acknowledged write, with appendfsync always (seed %i)', (seed) =>
  crashAtRandom(seed, 'always', (disk, random) => disk.afterPowerLoss(random), 0),
);

test.each([5, 6])('a loss of power loses about a second, with appendfsync everysec (seed %i)', (seed) =>
  crashAtRandom(seed, 'everysec', (disk, random) => disk.afterPowerLoss(random), 1000 / STEP_MS + 2),
);

test('the clients of one turn share one write and one sync', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk, { appendFsync: 'always' });
  const operations: string[] = [];
  disk.before = (operation) => operations.push(operation);
  await Promise.all(Array.from({ length: 50 }, (_, i) => new Client(server.engine).run(`SADD k ${i}`)));
  expect(operations).toEqual(['write', 'sync']);
});

test('a reader is not shown a write before the log has it', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  server.client.peek('SADD', 'k', 'a');
  expect(await new Client(server.engine).run('SCARD k')).toBe('1');
  expect(await stateOn(disk.afterKill())).toEqual({ '0:k': '{a}' });
});

test('what expired stays expired, and what was written before its deadline is replayed as it ran', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  await server.run('SADD old a', 'PEXPIRE old 50', 'SADDEX k PX 50 MEMBERS 1 gone', 'SADD k stays');
  await server.run('SUNIONSTORE both old k', 'SADD saved a', 'PEXPIRE saved 50', 'PERSIST saved');
  await server.run('SADD due a', 'PEXPIRE due 500', 'SADD due b');
  await server.pass(100);
  await server.run('SADD old b');
  expect(await stateOn(disk.afterKill(), Date.UTC(2100))).toEqual({
    '0:both': '{a,gone,stays}',
    '0:k': '{stays}',
    '0:old': '{b}',
    '0:saved': '{a}',
  });
});
