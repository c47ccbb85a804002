import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { Client, Instance, stateOn } from './instance.js';
import { SimulatedDisk, systemError } from './simulated-disk.js';
import { BALLAST, randomWrite } from './workload.js';

const REFUSED = /^-MISCONF .* Writes are refused/;

test('on a full disk writes are refused and change nothing, reads go on, and writes resume by themselves', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  disk.capacityBytes = disk.usedBytes + 10;
  expect(await server.run('SADD k a')).toBe('1');
  expect(await server.run('SADD k b')).toMatch(/^-MISCONF The log cannot be written \(ENOSPC: no space left/);
  await server.pass(5000);
  expect(await server.run('SADD k b')).toMatch(REFUSED);
  expect(await server.run('SMEMBERS k')).toBe('a');
  expect(server.info.aof_last_write_status).toBe('err');
  expect(await stateOn(disk.afterKill())).toEqual({ '0:k': '{a}' });

  disk.capacityBytes = Infinity;
  await server.pass(500);
  expect(await server.run('SADD k c')).toBe('1');
  expect(server.info.aof_last_write_status).toBe('ok');
  expect(await stateOn(disk.afterKill())).toEqual({ '0:k': '{a,c}' });
});

test('a write that the reserve cannot save is not acknowledged, and is logged when there is room', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  await server.run('SADD due a', 'PEXPIRE due 50');
  disk.maxFileBytes = disk.files['setwise.log'].length + 10;
  const replies = await Promise.all([server.run('SADD k a'), new Client(server.engine).run('PING')]);
  expect(replies).toEqual([expect.stringMatching(/^-MISCONF .*EFBIG.* The write ran/), 'PONG']);
  expect(await server.run('SADD k b')).toMatch(REFUSED);
  server.engine.maintain = () => false;
  await server.pass(100);
  expect(await server.run('SCARD due')).toBe('0');

  disk.maxFileBytes = Infinity;
  await server.pass(500);
  expect(await server.run('SADD due b')).toBe('1');
  expect(await stateOn(disk.afterKill())).toEqual({ '0:due': '{b}', '0:k': '{a}' });
});

test.each(['always', 'everysec'] as const)(
  'after a failed sync the file is never trusted again (%s)',
  async (appendFsync) => {
    const disk = new SimulatedDisk();
    const server = await Instance.start(disk, { appendFsync });
    disk.before = (operation) => {
      if (operation === 'sync') throw systemError('EIO', 'i/o error');
    };
    expect(await server.run('SADD k a')).toMatch(appendFsync === 'always' ? /^-MISCONF/ : /^1$/);
    await server.pass(1000);
    await server.idle();
    expect(await server.run('SADD k b')).toMatch(REFUSED);
    await expect(server.persistence.prepareToStop()).rejects.toThrow('EIO');

    disk.before = () => {};
    await server.pass(60_000);
    await server.idle();
    await server.pass(500);
    expect(server.info.aof_rewrites).toBe(2);
    expect(await stateOn(disk.afterPowerLoss(new Random(1)))).toEqual({ '0:k': '{a}' });
    expect(await server.run('SADD k c')).toBe('1');
  },
);

test('a rewrite or save that finds no room leaves the old files, and nothing else', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  await server.run(...BALLAST, 'SAVE');
  const { files } = disk;
  disk.capacityBytes = disk.usedBytes + 100_000;
  expect(await server.run('SAVE')).toMatch(/^-ERR The snapshot was not saved: ENOSPC/);
  await server.run('BGREWRITEAOF');
  await server.idle();
  expect(server.info).toMatchObject({ rdb_last_bgsave_status: 'err', aof_last_bgrewrite_status: 'err' });
  expect(disk.files).toEqual(files);
  expect(await server.run('SADD k a')).toBe('1');
});

test('with only snapshots, writes are refused while they fail, and so is a stop', async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk, { appendOnly: false, saveRules: [{ seconds: 1, changes: 1 }] });
  disk.capacityBytes = 0;
  await server.run('SADD k a');
  await server.pass(1000);
  await server.idle();
  expect(await server.run('SADD k b')).toMatch(/^-MISCONF Snapshots cannot be saved \(ENOSPC/);
  await expect(server.persistence.prepareToStop()).rejects.toThrow('ENOSPC');
  disk.capacityBytes = Infinity;
  await server.pass(60_000);
  await server.idle();
  expect(await server.run('SADD k b')).toBe('1');
});

test.each([1, 2, 3, 4])('whichever operations fail, the disk has each acknowledged write (seed %i)', async (seed) => {
  const random = new Random(seed);
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk, { appendFsync: 'always' });
  const admin = new Client(server.engine);
  await server.run(...BALLAST);
  let failuresLeft = 0;
  disk.before = () => {
    if (random.chance(0.02)) failuresLeft = random.between(1, 4);
    if (failuresLeft-- > 0) throw systemError('EIO', 'i/o error');
  };
  const outcomes = { acknowledged: 0, refused: 0 };
  for (let step = 0; step < 200; step++) {
    if (random.chance(0.1)) admin.peek(random.pick(['BGREWRITEAOF', 'BGSAVE']));
    const reply = await server.run(...randomWrite(random), 'INCR steps');
    outcomes[reply.includes('MISCONF') ? 'refused' : 'acknowledged']++;
    if (!reply.includes('MISCONF') && random.chance(0.3)) {
      expect(await stateOn(disk.afterPowerLoss(random))).toEqual(server.state());
    }
    await server.pass(1000);
  }
  expect(Math.min(outcomes.acknowledged, outcomes.refused)).toBeGreaterThan(3);
});
