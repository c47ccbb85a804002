import { SnapshotLoader } from '@setwise/engine/host';
import { describe, expect, test } from 'vitest';
import { Client, Instance, stateOn } from './instance.js';
import { SimulatedDisk } from './simulated-disk.js';
import { BALLAST } from './workload.js';

const LOG_OFF = { appendOnly: false };

/** An unchecked RDB file with the string `s`, and then these records. */
const rdb = (...records: number[]) =>
  Buffer.concat([Buffer.from('REDIS0009\0\x01s\x01v'), Buffer.from([...records, 255]), Buffer.alloc(8)]);
const LIST = [1, 1, 104, 1, 1, 118];
const namesOn = (disk: SimulatedDisk) => Object.keys(disk.files).sort();

describe('snapshots', () => {
  test('one is of the instant of BGSAVE, while writes go on', async () => {
    const server = await Instance.start(new SimulatedDisk(), LOG_OFF);
    await server.run(...BALLAST, 'SADD k a', 'SADDEX j EX 100 MEMBERS 1 a');
    const before = server.state();
    expect(await server.run('BGSAVE', 'SMOVE k j a', 'FLUSHALL')).toBe('Background saving started 1 OK');
    expect(await server.run('BGSAVE')).toBe('-ERR Background save already in progress');
    await server.idle();
    expect(await stateOn(server.disk)).toEqual(before);
    expect(server.info.rdb_changes_since_last_save).toBeGreaterThan(0);
  });

  test('neither a snapshot nor a rewrite holds half of a transaction', async () => {
    const server = await Instance.start(new SimulatedDisk());
    expect(await server.run('MULTI', 'INCR n', 'BGSAVE', 'BGREWRITEAOF', 'INCR n', 'EXEC')).toMatch(
      /scheduled.*scheduled/,
    );
    await server.idle();
    for (const [name, bytes] of Object.entries(server.disk.files)) {
      expect(await stateOn(new SimulatedDisk({ [name]: bytes }))).toEqual({ '0:n': '2' });
    }
    expect(server.info).toMatchObject({ rdb_saves: 1, aof_rewrites: 2 });
  });

  test('a rule saves once both its time and its changes are reached, and so does a stop', async () => {
    const server = await Instance.start(new SimulatedDisk(), { ...LOG_OFF, saveRules: [{ seconds: 10, changes: 2 }] });
    const startedAt = Number(await server.run('LASTSAVE'));
    for (const [write, waitMs, saves] of [
      ['INCR n', 20_000, 0],
      ['INCR n', 0, 1],
      ['MSET a 1 b 2', 9000, 1],
    ] as const) {
      await server.run(write);
      await server.pass(waitMs);
      await server.idle();
      expect(server.info.rdb_saves).toBe(saves);
    }
    expect(Number(await server.run('LASTSAVE'))).toBe(startedAt + 20);
    await server.stop();
    expect(await stateOn(server.disk)).toEqual(server.state());
  });

  test('with neither a log nor rules, nothing is written or locked', async () => {
    const disk = new SimulatedDisk({ 'dump.rdb': rdb() });
    disk.lock = disk.before = () => expect.unreachable();
    const server = await Instance.start(disk, LOG_OFF);
    expect(await server.run('APPEND s w')).toBe('2');
    await server.pass(1e7);
    await server.stop();
  });
});

describe('the log', () => {
  test('is compacted when it has outgrown its snapshot', async () => {
    const server = await Instance.start(new SimulatedDisk(), { rewriteMinBytes: 2000 });
    for (let i = 0; i < 200; i++) {
      await server.run('INCR n');
      await server.idle();
      expect(server.disk.files['setwise.log'].length).toBeLessThan(2000);
    }
    expect(await stateOn(server.disk.afterKill())).toEqual({ '0:n': '200' });
  });

  test.each([false, true])('begins anew when the keyspace is replaced (during a rewrite: %s)', async (isRewriting) => {
    const server = await Instance.start(new SimulatedDisk());
    await server.run(...BALLAST, isRewriting ? 'BGREWRITEAOF' : 'PING');
    const loader = new SnapshotLoader(server.engine.keyspace);
    loader.feed(rdb());
    loader.adopt();
    expect(await new Client(server.engine).run('GET s')).toBe('v');
    const written = server.run('SADD k a').then(() => stateOn(server.disk.afterKill()));
    await server.idle();
    expect(await written).toEqual({ '0:k': '{a}', '0:s': 'v' });
    expect(server.warnings).toEqual([]);
  });

  test.each([
    [['SADD k a'], '0'],
    [['SET s w NX'], 'null'],
    [['SREM k gone'], '0'],
    [['MULTI', 'SADD k a', 'EXEC'], 'OK QUEUED 0'],
  ])('is awaited by %s, which changes nothing, after it was switched on', async (commands, reply) => {
    const server = await Instance.start(new SimulatedDisk(), LOG_OFF);
    await server.run(...BALLAST, 'SET s v');
    server.configure({ appendOnly: true });
    const first = server.run('SADD k a');
    expect(await new Client(server.engine).run(...commands)).toBe(reply);
    expect(await stateOn(server.disk.afterKill())).toEqual(server.state());
    await first;
  });

  test('is awaited by a write that changes nothing, when the only changes came before it was switched on', async () => {
    const server = await Instance.start(new SimulatedDisk(), LOG_OFF);
    await server.run(...BALLAST, 'SADD k a');
    server.configure({ appendOnly: true });
    expect(await new Client(server.engine).run('SADD k a')).toBe('0');
    expect(await stateOn(server.disk.afterKill())).toEqual(server.state());
  });

  test('is awaited by a write that changes nothing, after the keyspace was replaced', async () => {
    const server = await Instance.start(new SimulatedDisk());
    const loader = new SnapshotLoader(server.engine.keyspace);
    loader.feed(rdb());
    loader.adopt();
    const answered = server.run('SETNX s w').then(() => stateOn(server.disk.afterKill()));
    await server.idle();
    expect(await answered).toEqual({ '0:s': 'v' });
  });
});

describe('a start takes the newest data', () => {
  test('from dump.rdb when there is no log yet, and from the log after that', async () => {
    const server = await Instance.start(new SimulatedDisk({ 'dump.rdb': rdb() }));
    await server.run('SADD k a');
    const restarted = await Instance.start(server.disk.afterKill());
    expect(restarted.state()).toEqual({ '0:k': '{a}', '0:s': 'v' });
    await restarted.run('SAVE');
    expect([namesOn(restarted.disk), restarted.warnings]).toEqual([['dump.rdb', 'setwise.log'], []]);
  });

  test('as the log is switched on and off between starts', async () => {
    const disk = new SimulatedDisk();
    for (const [count, appendOnly] of [true, false, false, true, true, false, true].entries()) {
      const server = await Instance.start(disk, { appendOnly });
      expect(await server.run('INCR n')).toBe(`${count + 1}`);
      await server.stop(!appendOnly);
    }
    expect(namesOn(disk)).toEqual(['dump.rdb', 'setwise.log', 'setwise.log.old']);
  });

  test('as the log is switched on and off at run time', async () => {
    const server = await Instance.start(new SimulatedDisk());
    const found = async () => (await stateOn(server.disk.afterKill()))['0:n'];
    await server.run('INCR n', 'SAVE', 'INCR n');
    server.configure(LOG_OFF);
    await server.run('INCR n');
    expect(await found()).toBe('2');
    await server.run('SAVE');
    expect(await found()).toBe('3');
    await server.run('INCR n', 'BGSAVE');
    server.configure({ appendOnly: true });
    await server.run('INCR n');
    expect(await found()).toBe('5');
    await server.idle();
    expect(await found()).toBe('5');
  });

  test('after a crash between a save and the setting aside of the log', async () => {
    const server = await Instance.start(new SimulatedDisk());
    await server.run('INCR n');
    server.configure(LOG_OFF);
    let image!: SimulatedDisk;
    server.disk.before = (operation, name) => {
      if (operation === 'rename' && name === 'setwise.log') image = server.disk.afterKill();
    };
    await server.run('INCR n', 'SAVE');
    expect(await (await Instance.start(image)).run('INCR n')).toBe('3');
    expect(await stateOn(image.afterKill())).toEqual({ '0:n': '3' });
  });
});

describe('a dump.rdb that was not all loaded', () => {
  test('stops the start, with a count by type', async () => {
    const disk = new SimulatedDisk({ 'dump.rdb': rdb(...LIST, 7, 1, 109, 0, 0, ...LIST) });
    disk.before = () => expect.unreachable();
    await expect(Instance.start(disk)).rejects.toThrow(/dump\.rdb holds .*\(2 list, 1 module\).*--skip-other-types/);
  });

  test('stops the start if it is damaged', async () => {
    const disk = new SimulatedDisk({ 'dump.rdb': rdb().subarray(0, -3) });
    disk.before = () => expect.unreachable();
    await expect(Instance.start(disk)).rejects.toThrow(/dump\.rdb cannot be loaded: the file is cut short, at byte 15/);
  });

  test.each([true, false])('is never overwritten, at this start or a later one (log: %s)', async (appendOnly) => {
    const disk = new SimulatedDisk({ 'dump.rdb': rdb(...LIST) });
    for (let count = 1; count <= 3; count++) {
      const server = await Instance.start(disk, { appendOnly, skipOtherTypes: count === 1 });
      expect(await server.run('GET s', 'INCR n')).toBe(`v ${count}`);
      expect(server.warnings).toEqual([expect.stringContaining('dump.setwise.rdb')]);
      await server.stop(!appendOnly || count > 1);
      expect(disk.files['dump.rdb']).toEqual(rdb(...LIST));
    }
  });

  test('is pointed out and kept if it was put beside a log', async () => {
    const { disk } = await Instance.start(new SimulatedDisk());
    const server = await Instance.start(new SimulatedDisk({ ...disk.files, 'dump.rdb': rdb() }));
    expect(server.warnings).toEqual([expect.stringContaining('To start from it, move setwise.log away')]);
    await server.stop(true);
    expect(server.disk.files['dump.rdb']).toEqual(rdb());
  });
});
