import { Random } from '@setwise/testing';
import { beforeAll, expect, test } from 'vitest';
import { FrameKind, HEADER_BYTES, MAX_BODY_BYTES } from '../src/log/format.js';
import { LogFile } from '../src/log/log-file.js';
import { Instance, stateOn } from './instance.js';
import { SimulatedDisk } from './simulated-disk.js';
import { BALLAST } from './workload.js';

const WRITES = [['SADD k a b'], ['MULTI', 'SMOVE k j a', 'INCR n', 'EXEC'], ['DEL k']];

/** The log's size, and the data, before and after each write. */
const marks: { sizeBytes: number; state: object }[] = [];
let killed: Buffer;
let stopped: Buffer;

beforeAll(async () => {
  const disk = new SimulatedDisk();
  const server = await Instance.start(disk);
  for (const write of [[], ...WRITES]) {
    await server.run(...write);
    marks.push({ sizeBytes: disk.files['setwise.log'].length, state: server.state() });
  }
  killed = disk.files['setwise.log'];
  await server.stop();
  stopped = disk.files['setwise.log'];
});

const diskWith = (log: Uint8Array) => new SimulatedDisk({ 'setwise.log': log });

async function refusalOf(log: Uint8Array): Promise<string> {
  const disk = new SimulatedDisk({ 'setwise.log': log, 'setwise.log.tmp': Buffer.from('left by a crash') });
  disk.before = (operation) => expect.unreachable(`${operation} altered the folder`);
  const error = await Instance.start(disk).then(
    () => expect.unreachable('it started'),
    (error: Error) => error,
  );
  expect(disk.isLocked).toBe(false);
  return error.message;
}

test('a tail that is torn at any byte is cut with a warning, back to the last whole transaction', async () => {
  for (let sizeBytes = marks[0].sizeBytes; sizeBytes <= killed.length; sizeBytes++) {
    const whole = marks.findLast((mark) => mark.sizeBytes <= sizeBytes)!;
    const server = await Instance.start(diskWith(killed.subarray(0, sizeBytes)));
    expect(server.state()).toEqual(whole.state);
    expect(server.disk.files['setwise.log']).toEqual(killed.subarray(0, whole.sizeBytes));
    expect(server.warnings).toEqual(sizeBytes > whole.sizeBytes ? [expect.stringContaining('torn tail')] : []);
    server.persistence.stop();
  }
});

test.each([
  ['zeros', () => Buffer.alloc(5000)],
  ['noise', () => new Random(1).bytes(5000)],
  ["an old copy of the log's own frames", () => killed.subarray(HEADER_BYTES)],
])('a tail of %s is cut', async (_, tail) => {
  expect(await stateOn(diskWith(Buffer.concat([killed, tail()])))).toEqual(marks.at(-1)!.state);
});

test('damage at any byte stops the start, and the way out that it names works', async () => {
  for (let at = 0; at < killed.length; at++) {
    const damaged = stopped.with(at, stopped[at] ^ 0x10);
    const message = await refusalOf(damaged);
    expect(message).toMatch(/^\/data\/setwise\.log is .*damaged.*No file was changed/);
    const before = marks.findLast((mark) => mark.sizeBytes <= at);
    if (!before) continue;
    expect(message).toContain(`byte offset ${before.sizeBytes}:`);
    expect(message).toContain(`truncate -s ${before.sizeBytes} "/data/setwise.log"`);
  }
});

test('a log that ends inside its snapshot is damaged, not torn', async () => {
  for (let sizeBytes = 0; sizeBytes < marks[0].sizeBytes; sizeBytes += 7) {
    expect(await refusalOf(killed.subarray(0, sizeBytes))).toMatch(/damaged at byte offset \d+.*move it away/);
  }
});

test('a newer format is refused by name', async () => {
  expect(await refusalOf(stopped.with(12, 3))).toContain("in log format 3, which is newer than this server's format 2");
});

test.each([
  ['a command that fails', '*2\r\n$4\r\nINCR\r\n$1\r\nj\r\n', 'WRONGTYPE'],
  ['half a command', '*2\r\n$3\r\nDEL\r\n', 'ends inside a command'],
  ['no command', '*1\r\n?', 'Protocol error'],
])('a batch that holds %s stops the start', async (_, batch, cause) => {
  const disk = diskWith(killed);
  new LogFile(disk.open('setwise.log', 'update'), killed.length, 0).appendBatch(Buffer.from(batch));
  const message = await refusalOf(disk.files['setwise.log']);
  expect(message).toContain(`cannot be replayed at byte offset ${killed.length}`);
  expect(message).toContain(cause);
  expect(message).not.toContain('truncate');
});

test.each([
  ['its snapshot', ['BGREWRITEAOF']],
  ['its changes', []],
])('a log is not called damaged when memory runs out in %s', async (_, commands) => {
  const server = await Instance.start(new SimulatedDisk());
  await server.run(`SET big ${'x'.repeat(4 * MAX_BODY_BYTES)}`, ...commands);
  await server.idle();
  const { message } = await Instance.start(server.disk.afterKill(), {}, undefined, 2 * MAX_BODY_BYTES).then(
    () => expect.unreachable('it started'),
    (error: Error) => error,
  );
  expect(message).toMatch(/^Memory ran out while loading \/data\/setwise\.log/);
  expect(message).not.toMatch(/truncate|damaged/);
});

test('no cut is advised inside the snapshot, although changes lie between its frames', async () => {
  const server = await Instance.start(new SimulatedDisk());
  await server.run(...BALLAST, 'BGREWRITEAOF', 'SADD during needle');
  await server.idle();
  const log = server.disk.files['setwise.log'];
  const at = log.indexOf('needle');
  expect(at).toBeLessThan(Number(server.info.aof_base_size));
  expect(await refusalOf(log.with(at, 0))).not.toContain('truncate');
});

test('a batch of many frames is recovered whole or not at all', async () => {
  const server = await Instance.start(diskWith(killed));
  await server.run('MULTI', 'SADD first a', `SET big ${'x'.repeat(2 * MAX_BODY_BYTES)}`, 'SADD last a', 'EXEC');
  const log = server.disk.files['setwise.log'];
  expect(log[killed.length + 7]).toBe(FrameKind.changesPart);
  expect(await stateOn(diskWith(log))).toEqual(server.state());
  const restarted = await Instance.start(diskWith(log.subarray(0, -1)));
  expect(restarted.state()).toEqual(marks.at(-1)!.state);
  expect(restarted.disk.files['setwise.log']).toEqual(killed);
});
