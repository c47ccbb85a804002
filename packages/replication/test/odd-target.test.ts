import { expect, test } from 'vitest';
import { listen, startInstance } from './instance.js';

test.each([
  ['an integer', ':1\r\n', /^-IOERR/],
  ['a huge array', '*5000000000\r\n', /^-IOERR/],
  ['a huge string', '$5000000000\r\n', /^-IOERR/],
  ['a line without end', `+${'x'.repeat(200_000)}`, /^-IOERR/],
  ['a web page', 'HTTP/1.1 400 Bad Request\r\n\r\n', /^-IOERR/],
  ['another status', '+QUEUED\r\n', /^-ERR Target instance replied with error: QUEUED$/],
])('the key stays if the target answers RESTORE with %s', async (_, answer, expected) => {
  const { run } = startInstance();
  const target = await listen((socket) =>
    socket.on('data', (request) => socket.write(request.includes('RESTORE') ? answer : '+OK\r\n')),
  );
  await run('SADD k a');
  expect(await run(`MIGRATE ${target} k 0 60000`)).toMatch(expected);
  expect(await run('SCARD k')).toBe(':1');
});

test('the keys that were acknowledged before a timeout go, and the rest stay', async () => {
  const { run } = startInstance();
  const target = await listen((socket) => socket.on('data', () => socket.write('+OK\r\n')));
  await run('MSET a 1 b 2');
  expect(await run(`MIGRATE ${target} "" 0 300 KEYS a b`)).toBe('-IOERR error or timeout reading to target instance');
  expect([await run('EXISTS a'), await run('EXISTS b')]).toEqual([':0', ':1']);
});
