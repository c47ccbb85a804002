import { Random } from '@setwise/testing';
import { isUtf8 } from 'node:buffer';
import { expect, test } from 'vitest';
import type { ReplySink } from '../commands/reply-sink.js';
import { closeText, type JsonText } from './json-output.js';
import { ReplyWriter } from './reply-writer.js';

function read(text: JsonText) {
  const pieces = text instanceof Uint8Array ? [text] : [];
  for (let piece; !(text instanceof Uint8Array) && (piece = text.read());) pieces.push(piece);
  closeText(text);
  return JSON.parse(Buffer.concat(pieces).toString());
}

function open(maxReplyBytes = Infinity) {
  const texts: JsonText[] = [];
  return { texts, writer: new ReplyWriter({ maxReplyBytes, answered: (text) => texts.push(text) }) };
}

test('seeded replies, streams among them, read back as their values', () => {
  const random = new Random(7);
  const { texts, writer } = open();
  let openSources = 0;
  function leaf(): [unknown, (sink: ReplySink) => void] {
    const text = random.pick(['', 'plain', '"\\\n', '\ufeffé😀', 'x'.repeat(20_000)]);
    const bytes = random.chance(0.5) ? random.bytes(random.below(4)) : Buffer.from(text);
    return random.pick<ReturnType<typeof leaf>>([
      [isUtf8(bytes) ? `${bytes}` : { base64: bytes.toString('base64') }, (sink) => sink.bulk(bytes, 0, bytes.length)],
      [null, (sink) => sink.nil()],
      [-7, (sink) => sink.integer(-7n)],
      [{ integer: '9007199254740993' }, (sink) => sink.integer(2n ** 53n + 1n)],
      ['12', (sink) => sink.bulkDigits(12)],
    ]);
  }
  function write(depth: number): unknown {
    const leaves = Array.from({ length: random.between(1, 9) }, leaf);
    const values = leaves.map(([value]) => value);
    if (depth > 2 || random.chance(0.3)) return (leaves[0][1](writer), values[0]);
    if (random.chance(0.3)) {
      writer.set(leaves.length);
      openSources++;
      writer.stream({ next: (sink) => (leaves.shift()![1](sink), leaves.length > 0), close: () => openSources-- });
      return values;
    }
    const length = random.below(4);
    writer.array(length);
    return Array.from({ length }, () => write(depth + 1));
  }
  const wanted = Array.from({ length: 500 }, (_, id) => ((writer.envelope = { id }), { id, result: write(0) }));
  expect(texts.map(read)).toEqual(wanted);
  expect(openSources).toBe(0);
});

test('a reply over the limit becomes an error, and the next is whole', () => {
  const { texts, writer } = open(100);
  writer.array(3);
  for (let i = 0; i < 3; i++) writer.text('x'.repeat(60));
  writer.integer(1);
  expect(texts.map(read)).toEqual([{ error: expect.stringMatching(/over the limit of 100/) }, { result: 1 }]);
});
