import fc from 'fast-check';
import { expect, test } from 'vitest';
import { latin1Of, spanOf } from '../bytes/span.js';
import type { ReplySink } from '../commands/reply-sink.js';
import { Request } from '../commands/request.js';
import { RespWriter } from './resp-writer.js';

const textOf = (bytes: Uint8Array) => latin1Of(spanOf(bytes));
const bulk = (value: unknown) => `$${String(value).length}\r\n${value}\r\n`;

function written(protocol: 2 | 3, write: (writer: RespWriter) => void) {
  const writer = new RespWriter();
  writer.protocol = protocol;
  write(writer);
  return textOf(writer.take());
}

function repeating(steps: number, write: (sink: ReplySink, step: number) => void) {
  return {
    pulled: 0,
    closed: 0,
    next(sink: ReplySink) {
      if (this.pulled < steps) write(sink, this.pulled++);
      return this.pulled < steps;
    },
    close() {
      this.closed++;
    },
  };
}

test.each<[(writer: RespWriter) => void, string, string?]>([
  [(writer) => writer.status('OK'), '+OK\r\n'],
  [(writer) => writer.error('ERR a\r\n+OK \xff\u010a'), '-ERR a  +OK \xff \r\n'],
  [(writer) => writer.integer(-0), ':0\r\n'],
  [(writer) => writer.integer(-2), ':-2\r\n'],
  [(writer) => writer.integer(2 ** 53 - 1), ':9007199254740991\r\n'],
  [(writer) => writer.integer(-(2n ** 63n)), ':-9223372036854775808\r\n'],
  [(writer) => writer.bulk(Uint8Array.of(1, 13, 255, 2), 1, 3), '$2\r\n\r\xff\r\n'],
  [(writer) => writer.text('é'), '$2\r\n\xc3\xa9\r\n'],
  [(writer) => writer.verbatim('hi'), '$2\r\nhi\r\n', '=6\r\ntxt:hi\r\n'],
  [(writer) => writer.nil(), '$-1\r\n', '_\r\n'],
  [(writer) => writer.nilArray(), '*-1\r\n', '_\r\n'],
  [(writer) => writer.array(2 ** 40), '*1099511627776\r\n'],
  [(writer) => writer.set(3), '*3\r\n', '~3\r\n'],
  [(writer) => writer.map(3), '*6\r\n', '%3\r\n'],
  [(writer) => writer.push(3), '*3\r\n', '>3\r\n'],
  [(writer) => writer.command(Request.of(['GET', ''])), '*2\r\n$3\r\nGET\r\n$0\r\n\r\n'],
  [(writer) => writer.raw(Uint8Array.of(10)), '\n'],
])('%s', (write, resp2, resp3 = resp2) => {
  expect([written(2, write), written(3, write)]).toEqual([resp2, resp3]);
});

test('digits are right at every length', () => {
  const edges = Array.from({ length: 10 }, (_, power) => [10 ** power - 1, 10 ** power, 10 ** power + 1]).flat();
  const values = [...edges, 2 ** 31, 2 ** 32 - 1, ...fc.sample(fc.nat(2 ** 32 - 1), { seed: 1, numRuns: 20_000 })];
  expect(written(2, (writer) => values.forEach((value) => writer.bulkDigits(value)))).toBe(values.map(bulk).join(''));
  expect(written(2, (writer) => values.forEach((value) => writer.integer(value)))).toBe(
    values.map((value) => `:${value}\r\n`).join(''),
  );
});

test('a stream is pulled only as it is read, and closed when it is dropped', () => {
  const writer = new RespWriter();
  const [first, second, late] = [0, 1, 2].map(() => repeating(Infinity, (sink) => sink.text('x'.repeat(1000))));
  writer.stream(first);
  writer.stream(second);
  for (let i = 0; i < 10; i++) writer.read();
  expect(first.pulled).toBeLessThan(800);
  expect([writer.pendingStreams, second.pulled, first.closed]).toEqual([2, 0, 0]);
  writer.close();
  writer.stream(late);
  expect([late.pulled, late.closed]).toEqual([0, 1]);
  expect([writer.pendingStreams, writer.read(), first.closed, second.closed]).toEqual([0, undefined, 1, 1]);
});

test('a stream keeps the protocol that it began in', () => {
  const output = written(2, (writer) => {
    writer.stream(repeating(50_000, (sink) => sink.nil()));
    writer.protocol = 3;
    writer.nil();
  });
  expect(output === `${'$-1\r\n'.repeat(50_000)}_\r\n`).toBe(true);
});

test('values and nested streams come out in order, and a lent piece is left alone', () => {
  const step = fc.tuple(
    fc.nat(1),
    fc.constantFrom('text', 'stream', 'nested', 'read'),
    fc.constantFrom(0, 3, 900, 9e3),
  );
  const property = fc.property(fc.array(step, { maxLength: 25, size: 'max' }), (steps) => {
    const sides = [0, 1].map(() => ({ writer: new RespWriter(), expected: '', got: '', lent: new Uint8Array() }));
    const sources: { closed: number }[] = [];
    const counting = (size: number) => {
      const source = repeating(size, (sink, i) => sink.bulkDigits(i));
      sources.push(source);
      return source;
    };
    for (const [which, action, size] of steps) {
      const side = sides[which];
      const numbers = () => Array.from({ length: size }, (_, i) => bulk(i)).join('');
      if (action === 'read') {
        side.got += textOf(side.lent);
        side.lent = side.writer.read() ?? new Uint8Array();
      } else if (action === 'text') {
        side.writer.text('abcdefghij'.repeat(size));
        side.expected += bulk('abcdefghij'.repeat(size));
      } else if (action === 'stream') {
        side.writer.stream(counting(size));
        side.expected += numbers();
      } else {
        side.writer.stream(repeating(2, (sink) => sink.stream(counting(size))));
        side.expected += numbers().repeat(2);
      }
    }
    for (const { writer, expected, got, lent } of sides) {
      expect(got + textOf(lent) + textOf(writer.take()) === expected).toBe(true);
      expect([writer.pendingBytes, writer.pendingStreams]).toEqual([0, 0]);
    }
    expect(sources.filter(({ closed }) => closed !== 1)).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 80 });
});
