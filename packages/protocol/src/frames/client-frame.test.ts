import { Random } from '@setwise/testing';
import { expect, test } from 'vitest';
import { latin1Of } from '../bytes/span.js';
import { parseClientFrame } from './client-frame.js';

function parse(text: string | Uint8Array, maxArguments = 100) {
  const frame = parseClientFrame(Buffer.from(text), maxArguments);
  return { id: frame.id, outcome: 'error' in frame ? frame.error.message : frame.request.from(0).map(latin1Of) };
}

test('arguments may be text, numbers, booleans and base64', () => {
  expect(parse(' {"id":"a","cmd":["SADD","é",7,-1.5,true,{"base64":"/wA="},""]}')).toEqual({
    id: 'a',
    outcome: ['SADD', '\xc3\xa9', '7', '-1.5', 'true', '\xff\0', ''],
  });
});

test('anything but an object is a command line, which has no id', () => {
  expect(parse('SADD k "a b"')).toEqual({ id: undefined, outcome: ['SADD', 'k', 'a b'] });
  expect(parse('\nSADD k "a\\nb"\r\n').outcome).toEqual(['SADD', 'k', 'a\nb']);
});

test.each([
  ['{"id":1', null, /not valid JSON/],
  ['SADD k a\nSADD k b', undefined, /one command line/],
  ['SADD k a\rSADD k b', undefined, /one command line/],
  ['{"id":1}', 1, /must be an array/],
  ['{"id":1,"cmd":[]}', 1, /empty/],
  ['{"id":{},"cmd":["PING"]}', null, /id must be/],
  ['{"id":9007199254740993,"cmd":["PING"]}', null, /id must be/],
  ['{"id":1,"cmd":["SADD","k",9007199254740993]}', 1, /argument 2 is too large/],
  ['{"id":1,"cmd":["SADD","k",null]}', 1, /argument 2 must be/],
  ['{"id":1,"cmd":["SADD","k","\\ud800"]}', 1, /surrogate/],
  ['{"id":1,"cmd":["SADD","k",{"base64":"!"}]}', 1, /not valid base64/],
  ['{"id":1,"cmd":["a","b","c","d"]}', 1, /3 arguments at most/],
  [`{"id":1,"cmd":${'['.repeat(100_000)}`, null, /nested more than 8/],
  ['SADD k "a', undefined, /unbalanced quotes/],
  ['', undefined, /empty/],
])('a bad frame names its fault (%#)', (text, id, fault) => {
  expect(parse(text, 3)).toEqual({ id, outcome: expect.stringMatching(fault) });
});

test('brackets inside strings are not nesting', () => {
  const member = '\\"[[[[[[[[[[{{{{\\';
  expect(parse(JSON.stringify({ id: 1, cmd: [member, member] })).outcome).toEqual([member, member]);
});

test('seeded fuzzing: a good frame gives its bytes, and a damaged one a command or an error', () => {
  const random = new Random(6);
  const splinters = ['"', '\\', '[', ']', '{', '}', ',', ':', '\\u', '1e999', 'null', '\0', ' ', '__proto__'];
  const outcomes = { commands: 0, errors: 0 };
  for (let id = 0; id < 20_000; id++) {
    const args = Array.from({ length: random.between(1, 5) }, () =>
      random.chance(0.5) ? random.bytes(random.below(9)) : random.pick([...splinters, 'é', '😀', '\ufeff']),
    );
    const cmd = args.map((arg) => (typeof arg === 'string' ? arg : { base64: arg.toString('base64') }));
    let bytes = Buffer.from(JSON.stringify({ id, cmd }));
    const wanted = args.map((arg) => Buffer.from(arg).toString('latin1'));
    expect(parse(bytes)).toEqual({ id, outcome: wanted });

    for (let cuts = random.between(1, 3); cuts > 0; cuts--) {
      const at = random.below(bytes.length);
      const filling = random.chance(0.5) ? random.bytes(random.below(3)) : Buffer.from(random.pick(splinters));
      bytes = Buffer.concat([bytes.subarray(0, at), filling, bytes.subarray(at + random.below(3))]);
    }
    outcomes[Array.isArray(parse(bytes).outcome) ? 'commands' : 'errors']++;
  }
  expect(Math.min(outcomes.commands, outcomes.errors)).toBeGreaterThan(500);
});
