import { expect, test } from 'vitest';
import { addressOf, targetOf } from './target.js';

test.each([
  ['redis://example.com', { host: 'example.com', port: 6379, db: 0, user: undefined, password: undefined }],
  ['example.com:7000', { host: 'example.com', port: 7000 }],
  ['redis://ann:p%40ss@[::1]:7000/3', { host: '::1', port: 7000, user: 'ann', password: 'p@ss', db: 3 }],
  ['redis://:secret@example.com', { user: undefined, password: 'secret' }],
  ['rediss://example.com', { tls: {} }],
  ['unix:///run/a%20b.sock?db=2', { socket: '/run/a b.sock', db: 2 }],
])('%s', (url, target) => expect(targetOf({ url })).toMatchObject(target));

test('a flag overrides its part of the URL, and the URL the fallback password', () =>
  expect(targetOf({ url: 'redis://:mine@example.com:1/2', port: 5, db: 0 }, 'other')).toMatchObject({
    host: 'example.com',
    port: 5,
    db: 0,
    password: 'mine',
  }));

test.each(['http://:secret@example.com', 'redis://:secret@example.com/x', 'redis://:secret@example.com:99999'])(
  '%s is refused without repeating it',
  (url) => expect(() => targetOf({ url })).toThrow(/^a URL looks like (?!.*secret)/),
);

test('an address has no password', () =>
  expect(addressOf(targetOf({ url: 'redis://:secret@[::1]' }))).toBe('[::1]:6379'));
