import { installedPeers, needsPeers, REDIS_8, startRedis, startSetwise, stopAll } from '@setwise/testing';
import { afterEach, expect, test } from 'vitest';

afterEach(stopAll);

test.runIf(needsPeers(REDIS_8))(
  'CLIENT INFO has the fields of Redis 7.0 and `watch`, in the order of Redis 8.8',
  async () => {
    const servers = await Promise.all([startSetwise(), startRedis({ peer: REDIS_8 })]);
    const onBoth = (...command: string[]) => Promise.all(servers.map(({ client }) => client.call<string>(...command)));
    await onBoth('WATCH', 'a', 'b');
    const lines: string[] = await onBoth('CLIENT', 'INFO');
    const [ours, theirs] = lines.map((line) =>
      Object.fromEntries(
        line
          .trim()
          .split(' ')
          .map((it) => it.split('=')),
      ),
    );
    const ofRedis8 = /^(omem-|io-thread|tot-net-|tot-cmds|read-events|avg-pipeline-)/;
    expect(Object.keys(ours)).toEqual(Object.keys(theirs).filter((name) => !ofRedis8.test(name)));
    for (const name of ['watch', 'argv-mem', 'ssub', 'redir', 'events']) expect(ours[name], name).toBe(theirs[name]);
    // Python's clients convert such fields to integers.
    for (const name in ours) if (/^\d+$/.test(theirs[name])) expect(ours[name], name).toMatch(/^-?\d+$/);
  },
);

test.for(installedPeers())('an ACL rule may name every command, subcommand and category of $name', async (peer) => {
  const [setwise, redis] = await Promise.all([startSetwise(), startRedis({ peer })]);
  const commands = await redis.client.call<string[]>('COMMAND', 'LIST');
  const categories = await redis.client.call<string[]>('ACL', 'CAT');
  const rules = [...commands.map((name) => `-${name}`), ...categories.map((name) => `+@${name}`)];
  expect(rules.length).toBeGreaterThan(300);
  const replies = await setwise.client.pipeline(rules.map((rule) => ['ACL', 'SETUSER', 'u', rule]));
  expect(rules.filter((_, i) => replies[i] !== 'OK')).toEqual([]);
});

test('a user line that names a missing command does not stop the start', async () => {
  const server = await startSetwise({ config: 'user app on >secret ~* +@all -debug -config|set\n' });
  await server.client.call('AUTH', 'app', 'secret');
  expect(await server.client.call('SADD', 'k', 'a')).toBe(1);
  expect(await server.client.call('CONFIG', 'SET', 'timeout', '1')).toEqual({
    error: expect.stringMatching(/^NOPERM/),
  });
});
