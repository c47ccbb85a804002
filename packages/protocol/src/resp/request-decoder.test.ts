import fc from 'fast-check';
import { expect, test } from 'vitest';
import { latin1Of, spanOfLatin1 } from '../bytes/span.js';
import { ProtocolError } from './protocol-error.js';
import { DEFAULT_REQUEST_LIMITS, RequestDecoder } from './request-decoder.js';

const bytesOf = (text: string) => spanOfLatin1(text).bytes;
const wordsOf = (decoder: RequestDecoder) => decoder.request.from(0).map(latin1Of);
const encode = (args: string[]) => `*${args.length}\r\n${args.map((arg) => `$${arg.length}\r\n${arg}\r\n`).join('')}`;

/** Feeds pieces of the given sizes from a buffer that is wiped after each, reading at most `burst` commands a piece. */
function decode(input: string, { sizes = [Infinity], burst = Infinity, limits = {}, authenticated = true } = {}) {
  const decoder = new RequestDecoder({ ...DEFAULT_REQUEST_LIMITS, ...limits });
  decoder.authenticated = authenticated;
  const commands: string[][] = [];
  const offsets: number[] = [];
  const read = (most: number) => {
    for (let i = 0; i < most && decoder.next(); i++) {
      commands.push(wordsOf(decoder));
      offsets.push(decoder.consumedBytes);
    }
  };
  try {
    for (let at = 0, turn = 0; at < input.length; turn++) {
      const buffer = bytesOf(`<${input.slice(at, (at += sizes[turn % sizes.length]))}\r\n`);
      decoder.feed(buffer, 1, buffer.length - 2);
      read(burst);
      decoder.retain();
      buffer.fill(0);
    }
    read(Infinity);
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    return { commands, offsets, error: error.message };
  }
  return { commands, offsets };
}

const anyBytes = fc.uint8Array({ maxLength: 130, size: 'max' }).map((bytes) => String.fromCharCode(...bytes));
const anyCommands = fc.array(fc.array(anyBytes, { minLength: 1, maxLength: 12 }), { maxLength: 8 });
const anySplit = fc.record({
  sizes: fc.array(fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 900 })), { minLength: 1 }),
  burst: fc.constantFrom(0, 1, 2, Infinity),
});

test('inline and multibulk commands mix, and empty ones are skipped but counted', () => {
  expect(decode('PING\r\n\r\n*0\r\n*-1\r\n*2\r\n$4\r\nECHO\r\n$0\r\n\r\nSADD k "a b"\n*1\r\n$4\r\nPI')).toEqual({
    commands: [['PING'], ['ECHO', ''], ['SADD', 'k', 'a b']],
    offsets: [6, 37, 50],
  });
});

test.each([
  ['*x\r\n', 'invalid multibulk length'],
  ['*\r\n', 'invalid multibulk length'],
  ['*01\r\n', 'invalid multibulk length'],
  ['*2147483648\r\n', 'invalid multibulk length'],
  ['*1\r\n:1\r\n', "expected '$', got ':'"],
  ['*1\r\n$-1\r\n', 'invalid bulk length'],
  ['*1\r\n$+1\r\n', 'invalid bulk length'],
  ['*1\r\n$1\rxa\r\n', 'invalid bulk length'],
  ['*1\r\n$536870913\r\n', 'invalid bulk length'],
  ['*1\r\n$1\r\nabc\r\n', 'invalid CRLF in request'],
  ['SADD "k\r\n', 'unbalanced quotes in request'],
  ['a'.repeat(65_537), 'too big inline request'],
  [`*${'1'.repeat(65_537)}`, 'too big mbulk count string'],
  [`*1\r\n$${'1'.repeat(65_537)}`, 'too big bulk count string'],
])('malformed input %# is refused with Redis’s words', (input, cause) => {
  for (const sizes of [[1], [Infinity]]) {
    expect(decode(`PING\r\n${input}`, { sizes })).toMatchObject({
      commands: [['PING']],
      error: `Protocol error: ${cause}`,
    });
  }
});

test('smaller limits hold before AUTH', () => {
  const errorOf = (input: string) => decode(input, { authenticated: false }).error;
  expect(errorOf('*10\r\n$16384\r\n')).toBeUndefined();
  expect(errorOf('*11\r\n')).toBe('Protocol error: unauthenticated multibulk length');
  expect(errorOf('*1\r\n$16385\r\n')).toBe('Protocol error: unauthenticated bulk length');
});

test('a changed limit applies to the next command', () => {
  const limits = { ...DEFAULT_REQUEST_LIMITS };
  const decoder = new RequestDecoder(limits);
  decoder.feed(bytesOf(encode(['abc']).repeat(2)));
  expect(decoder.next()).toBe(true);
  limits.maxBulkBytes = 2;
  expect(() => decoder.next()).toThrow('invalid bulk length');
});

test('an announced length reserves nothing', () => {
  const decoder = new RequestDecoder();
  decoder.feed(bytesOf('*2000000000\r\n$500000000\r\nabc'));
  expect(decoder.next()).toBe(false);
  expect(decoder.request.bytes.length + decoder.request.bounds.byteLength).toBeLessThan(2 ** 21);
});

test.each([
  ['a big argument', ['x'.repeat(8_000_000)]],
  ['a command of many arguments', Array.from({ length: 500_000 }, (_, i) => `${i}`)],
])('%s in small pieces is moved only a few times', (_, args) => {
  const input = bytesOf(encode(args));
  const decoder = new RequestDecoder();
  const buffers = new Set<Uint8Array>();
  for (let at = 0; !decoder.next(); at += 100) {
    buffers.add(decoder.request.bytes);
    decoder.feed(input, at, Math.min(at + 100, input.length));
  }
  expect(buffers.size).toBeLessThan(20);
  expect(wordsOf(decoder).join() === args.join()).toBe(true);
});

test('commands come back as they were sent, however they are split and whenever the reader stops', () => {
  const property = fc.property(anyCommands, anySplit, (commands, split) => {
    let offset = 0;
    const offsets = commands.map((args) => (offset += encode(args).length));
    expect(decode(commands.map(encode).join(''), split)).toEqual({ commands, offsets });
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('damaged input gives the same commands and the same error, however it is split', () => {
  const token = fc.constantFrom(...'* $ \r \n \r\n - 0 1 2 10 99999999999 " \' \\ \\x a \0 \xff'.split(' '), ' ');
  const noise = fc.array(token, { maxLength: 30 }).map((tokens) => tokens.join(''));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.oneof(token, noise)), { maxLength: 3 });
  const limits = { maxInlineBytes: 40, maxBulkBytes: 128, maxArguments: 11 };
  const errors = new Set<string | undefined>();
  const property = fc.property(anyCommands, edits, anySplit, (commands, changes, split) => {
    let input = commands.map(encode).join('');
    for (const [place, cut, text] of changes) {
      const at = place % (input.length + 1);
      input = input.slice(0, at) + text + input.slice(at + cut);
    }
    const whole = decode(input, { limits });
    errors.add(whole.error?.slice(0, 28));
    expect(decode(input, { ...split, limits })).toEqual(whole);
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
  expect(errors.size).toBeGreaterThan(6);
});

test('decoders that take turns do not share bytes', () => {
  const inputs = ['a', 'b', 'c'].map((letter) => bytesOf(encode([letter.repeat(50)]).repeat(20)));
  const decoders = inputs.map(() => new RequestDecoder());
  const seen = inputs.map(() => '');
  for (let at = 0; at < inputs[0].length; at += 7) {
    decoders.forEach((decoder, i) => {
      decoder.feed(inputs[i].slice(at, at + 7));
      while (decoder.next()) seen[i] += wordsOf(decoder)[0];
    });
  }
  expect(seen).toEqual(['a', 'b', 'c'].map((letter) => letter.repeat(1000)));
});
