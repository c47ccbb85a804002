import { RdbError } from '@setwise/protocol';
import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { PackedSnapshotLoader } from '../src/encoding/packed/packed-loader.js';
import { PackedSnapshotWriter } from '../src/encoding/packed/packed-writer.js';
import { OutOfMemoryError } from '../src/storage/index.js';
import { START_MS, TestEngine } from './harness.js';

/** Members that are text, dense integers, and integers from the whole of 32 bits and beyond. */
const MEMBERS = [
  (random) => `name:${random.below(9000)}`,
  (random) => String(random.below(9000)),
  (random) => String(2 ** 31 - 2000 + random.below(4000)),
  (random) => String(random.below(2 ** 32)),
  (random) => 'x'.repeat(random.below(random.pick([3, 3, 3, 300]))),
];

function randomWrite(random: Random): unknown[] {
  const kinds = [random.pick(MEMBERS), random.pick(MEMBERS)];
  const members = Array.from({ length: random.pick([1, 5, 200, 6000]) }, () => random.pick(kinds)(random));
  const n = random.below(6);
  return random.pick([
    ['SADD', `set:${n}`, ...members],
    ['SADD', `set:${n}`, ...members],
    ['SREM', `set:${n}`, ...members],
    ['ZADD', `zset:${n}`, ...members.slice(0, 1500).flatMap((member) => [random.below(50) / 3 - 5, member])],
    ['HSET', `hash:${n}`, ...members.slice(0, 600).flatMap((member) => [member, 'value'])],
    ['SADDEX', `timed:${n}`, 'EX', 100, 'MEMBERS', 1, members[0]],
    ['SET', `string:${n}`, 'v'.repeat(random.pick([1, 100_000]))],
    ['PEXPIREAT', `${random.pick(['set', 'zset'])}:${n}`, START_MS + 5000],
    ['DEL', `set:${n}`, `zset:${n}`],
    ['SELECT', random.pick([0, 15])],
  ]);
}

function filledEngine(random: Random, writes = 40) {
  const engine = new TestEngine();
  const client = engine.client();
  for (let i = 0; i < writes; i++) client.call(randomWrite(random));
  return { engine, client };
}

function piecesOf(engine: TestEngine, between = () => {}) {
  const writer = new PackedSnapshotWriter(engine.keyspace);
  const pieces: Uint8Array[] = [];
  for (let piece; (piece = writer.next()); between()) pieces.push(piece.slice());
  return pieces;
}

function load(engine: TestEngine, chunks: Uint8Array[]) {
  const loader = new PackedSnapshotLoader(engine.keyspace);
  try {
    for (const chunk of chunks) loader.feed(chunk);
    loader.adopt();
  } finally {
    loader.discard();
  }
}

test.each([1, 2, 3, 4])(
  'a packed snapshot has the data of its instant, whatever is written meanwhile (seed %i)',
  (seed) => {
    const random = new Random(seed);
    const { engine, client } = filledEngine(random);
    const expected = engine.contents();
    const pieces = piecesOf(engine, () => {
      client.call(randomWrite(random));
      engine.storage.collectSoon();
      engine.finishUpkeep();
    });
    const { engine: other, client: otherClient } = filledEngine(random, seed % 2 ? 0 : 10);
    load(
      other,
      pieces.flatMap((piece) => (random.below(2) ? [piece] : [piece.subarray(0, 5), piece.subarray(5)])),
    );
    expect(other.contents()).toEqual(expected);
    for (let i = 0; i < 10; i++) otherClient.call(randomWrite(random));
    other.storage.validate();
    otherClient.call('FLUSHALL');
    other.finishUpkeep();
    expect(other.storage.dictionary.size).toBe(0);
  },
);

test('dense sets take about a bit for each member, a member is written once, and a deleted one not at all', () => {
  const engine = new TestEngine();
  const client = engine.client();
  client.call(['SADD', 'integers', ...Array(80_000).keys()]);
  for (const key of ['a', 'b']) client.call(['SADD', key, 'shared member', 'deleted member']);
  client.run('SREM a "deleted member"', 'SREM b "deleted member"');
  const text = Buffer.concat(piecesOf(engine)).toString('latin1');
  expect(text.length).toBeLessThan(10_500);
  expect(text.match(/\w+ member/g)).toEqual(['shared member']);
});

test('a snapshot that is cut short, or does not fit, is refused and leaves nothing behind', () => {
  const pieces = piecesOf(filledEngine(new Random(5)).engine);
  for (let count = 0; count <= pieces.length; count++) {
    const isWhole = count === pieces.length;
    const engine = new TestEngine({ capacityBytes: isWhole ? 150_000 : undefined });
    expect(() => load(engine, pieces.slice(0, count))).toThrow(isWhole ? OutOfMemoryError : RdbError);
    engine.finishUpkeep();
    expect(engine.storage.usedBytes).toBe(0);
  }
});
