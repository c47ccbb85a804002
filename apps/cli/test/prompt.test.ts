import { needs, scratchDir, startRedis, startSetwise, stopAll, waitFor, type Server } from '@setwise/testing';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startInTerminal } from './support.js';

const UP = '\x1b[A';
const ERASE_LINE = '\x15';

let server: Server;
beforeAll(async () => void (server = await startSetwise()));
beforeEach(async () => {
  await server.client.pipeline([
    ['FLUSHALL'],
    ['SADD', 'tags:vip', 'ann', 'bob'],
    ['SADD', 'tags:beta', 'bob'],
    ['SADD', 'city:New York', 'ann'],
    ['ZADD', 'age', 28, 'ann', 45, 'bob'],
  ]);
});
afterAll(stopAll);

async function openPrompt(port: number, env?: Record<string, string>) {
  const program = startInTerminal(['-p', port], env);
  await waitFor(() => program.log.includes(`127.0.0.1:${port}> `));
  /** Presses keys, and waits until the terminal shows something. */
  const press = async (keys: string, expected: string) => {
    program.log = '';
    program.child.stdin.write(keys);
    await waitFor(() => program.log.includes(expected));
  };
  /** Enters a line, and waits for an answer and the next prompt. */
  const type = async (line: string, expected: string) => {
    await press(`${line}\r`, expected);
    await waitFor(() => program.log.slice(program.log.indexOf(expected)).includes('> '));
    return program.log;
  };
  const leave = async () => {
    program.child.stdin.write('quit\r');
    expect((await program.exited).code).toBe(0);
  };
  return { program, press, type, leave };
}

describe.runIf(needs('python3'))('on a terminal', () => {
  test('the prompt looks like redis-cli, shows pushes, and keeps members from acting', async () => {
    const { program, type } = await openPrompt(server.port);
    await type('SELECT 1', `:${server.port}[1]`);
    await type('SADD k "\\x1b]0;title\\a"', '(integer) 1');
    await type('SMEMBERS k', '1) "\\x1b]0;title\\a"');
    await type('SADD k "open', 'The quotes do not match.');
    await type('MULTI', '(TX)');
    await type('EXEC', '(empty array)');
    await type('SUBSCRIBE news', '3) (integer) 1');
    await server.client.call('PUBLISH', 'news', '\x1b[41m');
    await waitFor(() => program.log.includes('3) "\\x1b[41m"'));
    await type('SCARD k', '(integer) 1');
    program.child.stdin.write('quit\r');
    expect((await program.exited).code).toBe(0);
  });

  test('the prompt connects again, to the same database, but not into a lost transaction', async () => {
    const own = await startSetwise();
    const { program, type } = await openPrompt(own.port);
    await type('SELECT 2', '[2]');
    await type('MULTI', '(TX)');
    await own.restart();
    await type('SADD k a', 'was not run');
    await type('SADD k b', '(integer) 1');
    expect(
      await own.client.pipeline([
        ['SELECT', 2],
        ['SMEMBERS', 'k'],
      ]),
    ).toEqual(['OK', ['b']]);
    program.child.stdin.write('\x04');
    expect((await program.exited).code).toBe(0);
  });

  test('a line may be an expression, unless it starts with a command', async () => {
    await server.client.call('SADD', 'type', ...Array.from({ length: 1200 }, (_, id) => id));
    const { type, leave } = await openPrompt(server.port);
    expect(await type('("city:New York"|tags:beta) & age < 40', '(1 member)')).toContain('1) "ann"');
    await type('age', '(2 members)');
    await type('age >= 30', '(1 member)');
    await type('(type)', '(the first 20 of 1,200 members)');
    await type('type age', 'zset');
    await type(
      'tags:vip - tag:beta',
      'The key "tag:beta" does not exist, so it counts as empty. Did you mean tags:beta?',
    );
    await type('age & & age', 'syntax error at character 7');
    await type('Total Spend > 100', 'a key with spaces needs double quotes');
    await type('SADDD k a', 'unknown command');
    await type('PNIG', 'unknown command');
    await type('MULTI', '(TX)');
    await type('age & tags:vip', 'was not queued');
    await type('help sadd', 'SADD key member [member ...]');
    await type('EXEC', '(empty array)');
    await leave();
  });

  test('Tab completes commands and keys, and queues nothing in a transaction', async () => {
    await server.client.call('SADD', 'tags:\x1b[41m', 'x');
    const { program, press, type, leave } = await openPrompt(server.port);
    await press('smism\t', 'smismember');
    await press(' ta\t', 'tags:');
    await press('v\t', 'vip');
    await type(' ann', '1) (integer) 1');
    await press('(age&city:N\t', '"city:New York"');
    await type(')', '(1 member)');
    await press('config rew\t', 'rewrite');
    await press(`${ERASE_LINE}SCARD tags:\t`, 'tags:');
    await waitFor(() => program.child.stdin.write('\t') && program.log.includes('tags:beta'));
    expect(program.log).not.toContain('\x1b[41m');
    await type(`${ERASE_LINE}MULTI`, '(TX)');
    await press('SCARD ag\t', 'SCARD ag');
    await type(`${ERASE_LINE}EXEC`, '(empty array)');
    await leave();
  });

  test('the history outlasts the prompt, without passwords or lines that failed', async () => {
    const env = { XDG_STATE_HOME: scratchDir() };
    const own = await startSetwise();
    await own.client.call('CONFIG', 'SET', 'requirepass', 'hunter2!');
    const first = await openPrompt(own.port, env);
    await first.type('help sadd', 'does not describe');
    await first.type('AUTH hunter2!', 'OK');
    await first.type('SADD k a', '(integer) 1');
    await first.type('k | k', '(1 member)');
    await first.type('AUHT hunter2!', 'unknown command');
    await first.type('hunter2!', 'does not exist');
    await first.type('CONFIG SET masterauth hunter2!', 'OK');
    await first.leave();
    const path = join(env.XDG_STATE_HOME, 'setwise/history');
    expect(readFileSync(path, 'utf8')).toBe('SADD k a\nk | k\n');
    expect(statSync(path).mode & 0o777).toBe(0o600);

    writeFileSync(path, `${'PING\n'.repeat(2500)}ECHO newest\n`);
    const second = await openPrompt(server.port, env);
    await second.type(UP, '"newest"');
    await second.leave();
    expect(readFileSync(path, 'utf8').trimEnd().split('\n').length).toBe(1001);
  });

  test.runIf(needs('redis-server'))(
    'on Redis there is help too, and a history that cannot be saved is no failure',
    async () => {
      const { program, type, leave } = await openPrompt((await startRedis()).port, { SETWISE_HISTORY: scratchDir() });
      expect(program.log).toContain('The history is not saved');
      await type('help zadd', 'ZADD key [NX | XX] [GT | LT] [CH] [INCR] score member [score member ...]');
      await type('help CONFIG', 'CONFIG RESETSTAT');
      await type('help nothing', 'There is no command "nothing".');
      await type('a & b', "unknown command 'a'");
      await leave();
    },
  );
});
