import { Crc64, PayloadChecksumError, RdbError, Request, RespWriter, spanOf } from '@setwise/protocol';
import { Random, splitCommand } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { TestEngine } from '../../test/harness.js';
import { Engine, freeEntry, readEntryPayload, SnapshotLoader, SnapshotWriter, writeEntryPayload } from '../host.js';
import { OutOfMemoryError } from '../storage/index.js';

const ignore = () => {};
const KEYS = ['tiny', 'dense', 'sparse', 'names', 'expiring', 'text', 'long'];

function start(capacityBytes?: number) {
  const random = new Random(1);
  const log = { debug: ignore, info: ignore, warn: ignore, error: ignore };
  const host = {
    nowMs: () => 1e12,
    monotonicMs: () => 0,
    randomUint32: () => random.uint32(),
    pause: async () => {},
    log,
  };
  const engine = new Engine({ host, capacityBytes });
  const reply = new RespWriter();
  const session = engine.connect({
    reply,
    address: '',
    localAddress: '',
    wake: ignore,
    resume: ignore,
    close: ignore,
    fail: ignore,
  });
  const call = (words: (string | number | Uint8Array)[]) => {
    session.execute(Request.of(words));
    return Buffer.from(reply.take()).toString('latin1');
  };
  const run = (...lines: string[]) => lines.map((line) => call(splitCommand(line))).join('');
  const contents = () =>
    run(
      ...KEYS.flatMap((key) => [`SQ.MEMBERS ${key} SORTED`, `GET ${key}`, `PEXPIRETIME ${key}`]),
      ...['SPEXPIRETIME expiring MEMBERS 3 1 a b', 'DBSIZE', 'SELECT 15', 'SMEMBERS far', 'SELECT 0'],
    );
  return { engine, call, run, contents };
}

function filled() {
  const server = start();
  const add = (key: string, count: number, member: (i: number) => string | number) =>
    server.call(['SADD', key, ...Array.from({ length: count }, (_, i) => member(i))]);
  add('dense', 70_000, (i) => i);
  add('sparse', 9000, (i) => i * 500_009 - 9);
  add('names', 20_000, (i) => `name ${i}`);
  server.call(['SET', 'long', new Random(2).bytes(200_000)]);
  server.run('SADD tiny "" 007 -0 2147483647 2147483648', 'SET text v EX 100', 'PEXPIRE dense 5');
  server.run('SADDEX expiring EX 9 MEMBERS 2 1 a', 'SADD expiring b', 'SELECT 15', 'SADD far x', 'SELECT 0');
  return server;
}

const collect = (pieces: Iterable<Uint8Array>) => Buffer.concat(Array.from(pieces, (piece) => Buffer.from(piece)));

/** The collector runs between slices, as it may in a server. */
function restore(engine: Engine, payload: Uint8Array) {
  for (const slices = readEntryPayload(engine.storage, spanOf(payload)); ;) {
    const { done, value } = slices.next();
    if (done) return value;
    while (engine.maintain());
  }
}

function sealed(...value: number[]) {
  const payload = Uint8Array.of(...value, 9, 0, ...new Uint8Array(8));
  new Crc64().update(payload, 0, value.length + 2).writeTo(payload, value.length + 2);
  return payload;
}

describe('a snapshot', () => {
  test('is of one instant, comes in small pieces, and replaces the data only when it is whole', () => {
    const source = filled();
    const before = source.contents();
    const target = start();
    target.run('SADD tiny old');
    const writer = new SnapshotWriter(source.engine.keyspace);
    const loader = new SnapshotLoader(target.engine.keyspace);
    const writes = [
      'SPOP names 15000',
      'APPEND long x',
      'SPERSIST expiring MEMBERS 1 a',
      'RENAME text new',
      'FLUSHALL',
    ];
    for (let piece; (piece = writer.next());) {
      expect(() => loader.adopt()).toThrow('cut short');
      expect(piece.length).toBeLessThan(140_000);
      loader.feed(piece);
      source.run(...writes.splice(0, 1));
      while (source.engine.maintain() || target.engine.maintain());
      expect(target.run('SMEMBERS tiny')).toBe('*1\r\n$3\r\nold\r\n');
    }
    expect(writes).toEqual([]);
    loader.adopt();
    expect(target.contents()).toBe(before);
    target.engine.storage.validate();
  });

  test('frees its copies when it is closed early, and so does a load that is discarded', () => {
    const { engine, run } = filled();
    const setCount = engine.storage.sets.count;
    const writer = new SnapshotWriter(engine.keyspace);
    const loader = new SnapshotLoader(engine.keyspace);
    loader.feed(writer.next()!);
    run('SADD names one more');
    writer.close();
    loader.discard();
    while (engine.maintain());
    expect(engine.storage.sets.count).toBe(setCount);
  });

  const load = (...records: number[]) => {
    const server = start();
    const loader = new SnapshotLoader(server.engine.keyspace);
    loader.feed(Uint8Array.of(...Buffer.from('REDIS0004'), ...records, 255));
    loader.adopt();
    return server;
  };

  test('may hold an empty set or a deadline of 0, and neither key exists', () => {
    expect(load(2, 1, 97, 0, 252, ...new Uint8Array(8), 0, 1, 98, 0).run('EXISTS a b')).toBe(':0\r\n');
  });

  test.each([
    ['in database 16', [254, 16, 0, 1, 97, 0]],
    ['same key twice', [0, 1, 97, 0, 0, 1, 97, 0]],
  ])('is refused by its cause: %s', (cause, records) => expect(() => load(...records)).toThrow(cause));
});

describe('a payload', () => {
  const source = filled();
  const payloadOf = (engine: Engine, key: string) =>
    collect(writeEntryPayload(engine.storage, engine.keyspace.databases[0].findEntry(spanOf(key))!));

  test('gives back each kind of entry', () => {
    const target = start();
    const draft = target.engine.keyspace.draft();
    for (const key of KEYS) draft.put(0, spanOf(key), restore(target.engine, payloadOf(source.engine, key)));
    target.engine.keyspace.adopt(draft);
    target.run('EXPIRE text 100', 'PEXPIRE dense 5', 'SELECT 15', 'SADD far x', 'SELECT 0');
    expect(target.contents()).toBe(source.contents());
  });

  test.each([
    ['SPEXPIREAT k 4102444800000 MEMBERS 1 b', [-2, 4102444800000, -1]],
    ['PING', [-2, -1, -1]],
  ])('leaves out a member that a replica hides, and its deadline: %s', (line, deadlines) => {
    const primary = new TestEngine();
    const replica = primary.follower();
    primary.client().run('SADD k a b c', 'SPEXPIRE k 10 MEMBERS 1 a', line);
    primary.time.nowMs += 20;
    expect(replica.client().call('SCARD k')).toBe(2);
    const payload = payloadOf(replica, 'k');
    // Without member deadlines, the payload is one that Redis takes too.
    expect(Buffer.from(payload).includes('setwise-ttl')).toBe(line !== 'PING');

    const target = new TestEngine();
    target.keyspace.databases[0].put(spanOf('k'), restore(target, payload), { events: ['restore'] });
    expect(target.client().call('SPEXPIRETIME k MEMBERS 3 a b c')).toEqual(deadlines);
  });

  const deadline = (member: number, byte: number) => [
    250,
    11,
    ...Buffer.from('setwise-ttl'),
    9,
    ...Array(8).fill(0).with(5, byte),
    member,
  ];

  test.each([
    ['value is empty', sealed(2, 0)],
    ['same member twice', sealed(2, 2, 1, 55, 0xc0, 7)],
    ['deadline has no member', sealed(2, 1, 1, 97, ...deadline(98, 1))],
    ['out of range', sealed(2, 1, 1, 97, ...deadline(97, 0))],
    ['bytes follow', sealed(0, 1, 97, 0)],
    [PayloadChecksumError, sealed(0, 1, 97).with(2, 98)],
  ])('is refused, and leaves nothing: %s', (cause, payload) => {
    const { engine } = start();
    expect(() => restore(engine, payload)).toThrow(cause);
    expect(engine.storage.sets.count).toBe(0);
  });

  test('leaves nothing when memory runs out, or its reader stops early', () => {
    const { engine } = start(start().engine.storage.usedBytes + 100_000);
    expect(() => restore(engine, payloadOf(source.engine, 'names'))).toThrow(OutOfMemoryError);
    while (engine.maintain());
    const slices = readEntryPayload(engine.storage, spanOf(payloadOf(source.engine, 'dense')));
    slices.next();
    slices.return(undefined as never);
    expect(engine.storage.sets.count).toBe(0);
    engine.storage.validate();
  });

  test('that is changed at random is built or refused, and storage stays sound', () => {
    const random = new Random(3);
    const { engine } = start();
    const values = ['tiny', 'expiring', 'text'].map((key) => [...payloadOf(source.engine, key).subarray(0, -10)]);
    for (let round = 0; round < 5000; round++) {
      const value = random.pick(values);
      try {
        freeEntry(
          engine.storage,
          restore(engine, sealed(...value.with(random.below(value.length), random.below(256)))),
        );
      } catch (error) {
        expect(error).toBeInstanceOf(RdbError);
      }
    }
    expect(engine.storage.sets.count).toBe(0);
    engine.storage.validate();
  });
});
