import { Random } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { Instance, stateOn } from './instance.js';
import { SimulatedDisk } from './simulated-disk.js';

const KEPT = expect.stringMatching(/may hold data that the log lacks.*left as it is/);

describe('a snapshot that holds what the log lacks is never overwritten', () => {
  async function expectKept(files: Record<string, Uint8Array>) {
    const disk = new SimulatedDisk(files);
    for (let start = 0; start < 2; start++) {
      const server = await Instance.start(disk);
      expect(server.warnings).toEqual([start === 0 ? KEPT : expect.stringContaining('is not loaded')]);
      await server.stop(true);
      expect(disk.files['dump.rdb']).toEqual(files['dump.rdb']);
    }
  }

  test.each([
    ['FLUSHALL', 'SAVE'],
    ['SREM k a', 'SAVE', 'BGREWRITEAOF'],
    ['DEL k', 'BGREWRITEAOF', 'SAVE'],
  ])('a backup that was put back after %s, %s', async (...later) => {
    const server = await Instance.start(new SimulatedDisk());
    await server.run('SADD k a b', 'SAVE');
    const backup = server.disk.files['dump.rdb'];
    await server.run(...later);
    await server.idle();
    await expectKept({ ...server.disk.files, 'dump.rdb': backup });
  });

  test('the file that the log began from, put back later', async () => {
    const source = await Instance.start(new SimulatedDisk(), { appendOnly: false });
    await source.run('SADD k a', 'SAVE');
    const server = await Instance.start(source.disk.afterKill());
    await server.run('FLUSHALL', 'SAVE');
    await expectKept({ ...server.disk.files, ...source.disk.files });
  });

  test('a snapshot beside a log that was cut, or restored from an earlier copy', async () => {
    const server = await Instance.start(new SimulatedDisk());
    await server.run('SADD k a', 'SAVE');
    const earlierLog = server.disk.files['setwise.log'];
    await server.run('SADD k b', 'SAVE');
    await expectKept({ ...server.disk.files, 'setwise.log': earlierLog });
  });
});

test('a crash at any step of a save leaves a snapshot that the log knows', async () => {
  const server = await Instance.start(new SimulatedDisk());
  await server.run('INCR n', 'SAVE', 'INCR n');
  const random = new Random(1);
  const images: SimulatedDisk[] = [];
  server.disk.before = () => images.push(server.disk.afterKill(), server.disk.afterPowerLoss(random));
  await server.run('SAVE');
  expect(images.length).toBeGreaterThan(10);
  for (const image of images) {
    const restarted = await Instance.start(image);
    expect(restarted.warnings.filter((warning) => !warning.includes('torn tail'))).toEqual([]);
    restarted.persistence.stop();
  }
});

test.each(['no', 'everysec'] as const)('SAVE syncs the log, with appendfsync %s', async (appendFsync) => {
  const server = await Instance.start(new SimulatedDisk(), { appendFsync });
  await server.run('SADD k a', 'SAVE');
  const random = new Random(2);
  for (let i = 0; i < 20; i++) expect(await stateOn(server.disk.afterPowerLoss(random))).toEqual({ '0:k': '{a}' });
});
