import { encodeCommands, needs, runProgram, type Server, startSetwise } from '@setwise/testing';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const KEYS = Array.from({ length: 3000 }, (_, index) => `key:${index}`);

describe.runIf(needs('redis-cli', 'redis-benchmark'))("Redis's tools", () => {
  let server: Server;

  async function run(tool: string, flags: string, input?: Buffer) {
    const args = ['-h', '127.0.0.1', '-p', server.port, ...flags.split(' ')];
    const { code, stdout, stderr } = await runProgram(tool, args, { input });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  }

  beforeAll(async () => {
    server = await startSetwise();
    await server.client.pipeline([
      ...KEYS.map((key) => ['SADD', key, 'm']),
      ['SADD', 'biggest', ...KEYS],
      ['SET', 'text', 'x'.repeat(500)],
    ]);
  });
  afterAll(() => server.kill());

  test('redis-cli --pipe', async () => {
    const input = encodeCommands(KEYS.map((key) => ['SADD', 'piped', key]));
    expect(await run('redis-cli', '-n 1 --pipe', input)).toContain('errors: 0, replies: 3000');
    expect(await run('redis-cli', '-n 1 SCARD piped')).toBe('3000\n');
  });

  test('redis-cli --scan', async () => {
    const found = (await run('redis-cli', '--scan --pattern key:*')).trimEnd().split('\n');
    expect(found.sort()).toEqual(KEYS.toSorted());
  });

  test('redis-cli --bigkeys', async () => {
    const report = await run('redis-cli', '--bigkeys');
    expect(report).toMatch(/Biggest +set found '"biggest"' has 3000 members/);
    expect(report).toMatch(/Biggest string found '"text"' has 500 bytes/);
  });

  test('redis-cli --memkeys', async () => {
    expect(await run('redis-cli', '--memkeys')).toMatch(/Biggest +set found '"biggest"' has \d{3,} bytes/);
  });

  test('redis-benchmark', async () => {
    const report = await run('redis-benchmark', '--dbnum 2 -t ping,set,get,sadd,spop -n 1000 --csv');
    const names = report.match(/^"\w+"/gm)!.map((name) => JSON.parse(name));
    expect(names).toEqual(['test', 'PING_INLINE', 'PING_MBULK', 'SET', 'GET', 'SADD', 'SPOP']);
  });
});
