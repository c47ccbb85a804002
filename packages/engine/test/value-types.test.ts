import { spanOf } from '@setwise/protocol';
import { describe, expect, test } from 'vitest';
import { readEntryPayload, writeEntryPayload } from '../src/encoding/payloads.js';
import { SnapshotLoader } from '../src/encoding/snapshot-loader.js';
import { SnapshotWriter } from '../src/encoding/snapshot-writer.js';
import { VALUE_TYPES } from '../src/values/index.js';
import { TestEngine } from './harness.js';

const words = (count) => Array.from({ length: count }, (_, i) => `word:${i}`);

/** For each type: a command that makes a value under `k`, one that edits it, and one that reads all of a key. */
const SAMPLES = {
  string: { make: ['SET', 'k', 'x'.repeat(5000)], edit: 'SETRANGE k 7 edited', read: (key) => `GET ${key}` },
  set: { make: ['SADD', 'k', ...words(3000)], edit: 'SREM k word:7', read: (key) => `SORT_RO ${key} ALPHA` },
  zset: {
    make: ['ZADD', 'k', ...words(3000).flatMap((word, i) => [i / 7, word])],
    edit: 'ZADD k -1 word:7',
    read: (key) => `ZRANGE ${key} 0 -1 WITHSCORES`,
  },
  hash: { make: ['HSET', 'k', ...words(400)], edit: 'HSET k word:6 edited', read: (key) => `HGETALL ${key}` },
};

test('every type has a sample here, and a tag of its own', () => {
  expect(VALUE_TYPES.map(({ name }) => name).sort()).toEqual(Object.keys(SAMPLES).sort());
  expect(new Set(VALUE_TYPES.map(({ tag }) => tag)).size).toBe(VALUE_TYPES.length);
});

describe.each(Object.entries(SAMPLES))('a %s', (name, { make, edit, read }) => {
  function made() {
    const engine = new TestEngine();
    const follower = engine.follower();
    const client = engine.client();
    client.call(make);
    return { engine, follower, client, db: engine.keyspace.databases[0], value: client.call(read('k')) };
  }

  test('is named by TYPE and found by SCAN, and is WRONGTYPE to the commands of the other types', () => {
    const { client } = made();
    expect(client.call('TYPE k')).toBe(name);
    expect(client.call(`SCAN 0 TYPE ${name}`)).toEqual(['0', ['k']]);
    for (const [other, sample] of Object.entries(SAMPLES)) {
      if (other !== name) expect(client.call(sample.edit).error).toMatch(/^WRONGTYPE/);
    }
  });

  test('and its copy do not share later edits', () => {
    const { client, value } = made();
    client.run('COPY k copy', edit);
    expect(client.call(read('copy'))).toEqual(value);
    expect(client.call(read('k'))).not.toEqual(value);
  });

  test('is in a snapshot as it was when the snapshot began', () => {
    const { engine, client, value } = made();
    const writer = new SnapshotWriter(engine.keyspace);
    client.call(edit);
    const other = new TestEngine();
    const loader = new SnapshotLoader(other.keyspace);
    for (let piece; (piece = writer.next());) loader.feed(piece);
    loader.adopt();
    expect(other.client().call(read('k'))).toEqual(value);
  });

  test('comes back whole from its DUMP payload, and replays as commands', () => {
    const { engine, follower, client, db, value } = made();
    const pieces = Array.from(writeEntryPayload(engine.storage, db.findEntry(spanOf('k'))), (piece) => piece.slice());
    const reading = readEntryPayload(engine.storage, spanOf(Buffer.concat(pieces)));
    let step = reading.next();
    while (!step.done) step = reading.next();
    db.put(spanOf('restored'), step.value, { events: ['restore'] });
    engine.changes.commit();
    expect(client.call(read('restored'))).toEqual(value);
    expect(follower.client().call(read('restored'))).toEqual(value);
  });

  test('is edited alike on a replica', () => {
    const { follower, client } = made();
    client.call(edit);
    expect(follower.client().call(read('k'))).toEqual(client.call(read('k')));
    expect(follower.replayErrors).toEqual([]);
  });

  test('announces its edits under its own letter', () => {
    const { engine, client } = made();
    const { letter, names } = VALUE_TYPES.find((type) => type.name === name).events;
    const listener = engine.client();
    engine.settings.keyspaceEvents = `K${letter}`;
    listener.call('SUBSCRIBE __keyspace@0__:k');
    client.call(edit);
    expect(names).toContain(listener.pushes()[0][2]);
  });

  test('keeps its members through a collection, and gives its memory back when it is deleted', () => {
    const { engine, client, value } = made();
    client.run(['SADD', 'garbage', ...words(60_000).map((word) => `unused:${word}`)], 'DEL garbage');
    const beforeCollection = engine.storage.usedBytes;
    engine.finishUpkeep();
    expect(engine.storage.usedBytes).toBeLessThan(beforeCollection);
    engine.storage.validate();
    expect(client.call(read('k'))).toEqual(value);

    const { usedBytes } = engine.storage;
    const sizeBytes = client.call('MEMORY USAGE k');
    client.call('DEL k');
    engine.finishUpkeep();
    expect(usedBytes - engine.storage.usedBytes).toBeGreaterThan(0.9 * sizeBytes);
    expect(sizeBytes).toBeGreaterThan(1000);
  });
});
