import fc from 'fast-check';
import { expect, test } from 'vitest';
import { viewOf } from '../bytes/span.js';
import { ReplyReader } from './reply-reader.js';

const bytes = (text: string) => Buffer.from(text, 'latin1');

function read(...chunks: string[]) {
  const replies: unknown[] = [];
  const reader = new ReplyReader(
    (span) => Buffer.from(viewOf(span)),
    (reply) => replies.push(reply),
  );
  for (const chunk of chunks) reader.feed(bytes(chunk));
  return replies;
}

const CASES: [string, unknown][] = [
  ['+OK\r\n', { kind: 'status', bytes: bytes('OK') }],
  ['-ERR no\r\n', { kind: 'error', bytes: bytes('ERR no') }],
  ['!4\r\nE\r\nR\r\n', { kind: 'error', bytes: bytes('E\r\nR') }],
  [':-2\r\n', -2],
  [':9223372036854775807\r\n', 9223372036854775807n],
  ['$4\r\n\xff\r\n\0\r\n', bytes('\xff\r\n\0')],
  ['$0\r\n\r\n', bytes('')],
  ['$-1\r\n', null],
  ['*-1\r\n', null],
  ['_\r\n', null],
  [',1.5\r\n', { kind: 'double', bytes: bytes('1.5') }],
  ['=6\r\ntxt:hi\r\n', { kind: 'verbatim', bytes: bytes('hi') }],
  ['~0\r\n', { kind: 'set', items: [] }],
  [
    '>2\r\n:1\r\n%1\r\n:2\r\n*1\r\n_\r\n',
    { kind: 'push', items: [1, { kind: 'map', items: [2, { kind: 'array', items: [null] }] }] },
  ],
];

test('replies are the same however the input is split', () => {
  const cuts = fc.array(fc.nat(200));
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...CASES), { minLength: 1 }), cuts, (cases, offsets) => {
      const wire = cases.map(([text]) => text).join('');
      const ends = [0, ...offsets.sort((a, b) => a - b), wire.length];
      const chunks = ends.slice(1).map((end, i) => wire.slice(ends[i], end));
      expect(read(...chunks)).toEqual(cases.map(([, reply]) => reply));
      expect(read(...wire)).toEqual(cases.map(([, reply]) => reply));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each(['HTTP/1.1 400 Bad Request\r\n', ':abc\r\n', '$1\r\nabc\r\n', '?1\r\n', 'x'.repeat(2 ** 20 + 1)])(
  'input %# is refused as not RESP',
  (wire) => expect(() => read(wire)).toThrow('not in the Redis protocol'),
);

test('nesting has a limit', () => expect(() => read('*1\r\n'.repeat(65))).toThrow('deeper than 64'));
