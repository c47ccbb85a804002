import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { run } from './support.js';

const SECRET = 'a secret that is long enough to sign with';

test('a token carries its grant, signed with the secret', async () => {
  const args = ['token', '--read', 'a:*', '--read', 'b:*', '--write', 'c', '--db', 2, '--ttl', 60];
  const { stdout } = await run(args, { env: { SETWISE_TOKEN_SECRET: SECRET } });
  const [header, payload, signature] = stdout.trimEnd().split('.');
  expect(signature).toBe(createHmac('sha256', SECRET).update(`${header}.${payload}`).digest('base64url'));
  const claims = JSON.parse(Buffer.from(payload, 'base64url').toString());
  expect(claims).toMatchObject({ read: ['a:*', 'b:*'], write: ['c'], db: 2 });
  expect([60, 61]).toContain(claims.exp - claims.iat);
});

test.each([
  ['', ['--read', '*'], /SETWISE_TOKEN_SECRET/],
  ['short', ['--read', '*'], /at least \d+ bytes/],
  [SECRET, [], /--read, --write or --channel/],
])('the secret %j with %j is refused', async (secret, flags, message) => {
  const result = await run(['token', ...flags], { env: { SETWISE_TOKEN_SECRET: secret } });
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
});
