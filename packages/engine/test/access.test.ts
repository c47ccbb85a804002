import { beforeEach, expect, test } from 'vitest';
import { command } from '../src/sessions/command.js';
import { TestEngine } from './harness.js';

let engine, admin, user;
beforeEach(() => {
  engine = new TestEngine();
  [admin, user] = [engine.client(), engine.client()];
  admin.run('SADD tag:open a', 'SADD tag:shut a', 'SADD own:1 a b');
  admin.call('ACL SETUSER ann on >hunter2 ~own:* %R~tag:open &news +@all -@dangerous');
  user.call('AUTH ann hunter2');
});

test.each([
  ['SQ.COUNT "own:1 & (tag:open | tag:shut)"'],
  ['SQ.COUNT "own:1 & $1" KEYS tag:shut'],
  ['SQ.STORE tag:open own:1'],
  ['SQ.WATCH tag:shut'],
  ['SUNIONCARD 2 own:1 tag:shut'],
  ['SMOVE tag:open own:1 a'],
])('%s needs a key that the user lacks', (line) => expect(user.call(line).error).toMatch(/^NOPERM .* keys/));

test('the keys of an expression are found by COMMAND GETKEYS', () =>
  expect(admin.call(['COMMAND', 'GETKEYS', 'SQ.STORE', 'd', 'a & ("b c" - $1) | a', 'KEYS', 'e'])).toEqual([
    'd',
    'a',
    'b c',
    'e',
  ]));

test('facets leave out the sets that the user may not read', () =>
  expect(user.call('SQ.FACETS own:1 tag:*')).toEqual(['tag:open', 1]));

test.each(['resetkeys', '-sq.watch', 'off'])('a watch ends when its user gets the rule %s', (rule) => {
  user.call('SQ.WATCH own:1');
  user.pushes();
  admin.run(`ACL SETUSER ann ${rule}`, 'SADD own:1 c');
  expect(user.pushes()).toEqual([['sq.unwatch', 1, expect.stringMatching(/^NOPERM/)]]);
  expect(engine.info.fields('Clients').live_queries).toBe(0);
});

test.each(['ACL DELUSER ann', 'ACL SETUSER ann resetchannels'])('%s closes a subscribed connection', (line) => {
  user.call('SUBSCRIBE news');
  admin.call(line);
  expect([user.isKilled, admin.call('PUBLISH news hello')]).toEqual([true, 0]);
});

test('no password is shown or kept', () => {
  const monitor = engine.client();
  engine.settings.slowlogThresholdUs = 0;
  monitor.call('MONITOR');
  user.run('AUTH ann hunter2', 'HELLO 3 AUTH ann hunter2');
  const mistake = admin.run('ACL SETUSER bob >hunter2', 'ACL SETUSER bob <hunter22');
  const shown = JSON.stringify([
    monitor.pushes(),
    mistake,
    ...['SLOWLOG GET', 'ACL LIST', 'ACL GETUSER ann'].map((it) => admin.call(it)),
  ]);
  expect(shown).toContain('(redacted)');
  expect(shown).not.toContain('hunter2');
});

test("a user's description sets the same user", () => {
  const [, , ...rules] = engine.users.describe()[0];
  engine.users.set('copy', rules);
  expect(admin.call('ACL GETUSER copy')).toEqual(admin.call('ACL GETUSER ann'));
});

test.each([
  [{ maxWatches: 2 }, ['SQ.WATCH a', 'SQ.WATCH b', 'SQ.WATCH c'], /2 watches at most/],
  [{ maxSubscriptions: 2 }, ['SUBSCRIBE a b c'], /2 subscriptions at most/],
  [{ maxExpressionBytes: 4 }, ['SQ.COUNT a|b|c'], /longer than 4 bytes/],
  [{ maxBulkBytes: 4 }, ['SET k abc', 'APPEND k de'], /exceeds maximum/],
  [{ maxTransactionBytes: 1000 }, ['MULTI', 'PING', 'PING', 'PING', 'EXEC'], /^EXECABORT/],
])('the limit %o is kept, while another client is served', (settings, lines, error) => {
  Object.assign(engine.settings, settings);
  expect(admin.run(...lines).error).toMatch(error);
  expect(user.call('SCARD own:1')).toBe(2);
});

test.each(['-debug', '+script|kill', '+CLIENT|PAUSE', '-debug|sleep', '-hset', '+json.get', '-@array', '+@search'])(
  'the rule %s is kept, though it names what the engine lacks',
  (rule) => {
    expect(admin.call(['ACL', 'SETUSER', 'ann', rule])).toBe('OK');
    expect(admin.call('ACL LIST')[0].split(' ').at(-1)).toBe(rule.toLowerCase());
  },
);

test.each(['-flushal', '-sq.stor', '+@nope', '+', '+select|0', '-client|', '+client|a|b', '-debug|a b'])(
  'the rule %s is refused',
  (rule) => expect(admin.call(['ACL', 'SETUSER', 'ann', rule]).error).toMatch('Unknown command or category'),
);

test('a rule applies to a command that is added after it', () => {
  admin.call('ACL SETUSER ann -debug +debug|jmap -memory|doctor');
  const names = ['DEBUG SLEEP', 'DEBUG JMAP', 'MEMORY DOCTOR', 'MEMORY PURGE'];
  const record = { summary: '', arity: 2, categories: ['slow'] as const, run: ({ reply }) => reply.status('OK') };
  engine.commands.add(...names.map((name) => command({ ...record, name })));
  expect(names.map((name) => user.call(name).error?.split(' ')[0] ?? 'OK')).toEqual(['NOPERM', 'OK', 'NOPERM', 'OK']);
});
