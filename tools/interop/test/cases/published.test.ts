import { isError, type Server, sharedPath, startSetwise } from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fullName } from '../comparison/normalize.js';

function readCases(path: string): any[] {
  const file = sharedPath(path);
  return file ? JSON.parse(readFileSync(file, 'utf8')) : [];
}

const sorted = (reply: unknown) => (Array.isArray(reply) ? reply.map(sorted).sort() : reply);

/** Splits on spaces outside double quotes. A binary command also has backslash escapes. */
function split(line: string, binary: boolean) {
  const unescape = (word: string) =>
    word.replace(/\\(x..|.)/g, (_, code) =>
      code.length === 3
        ? String.fromCharCode(parseInt(code.slice(1), 16))
        : ({ a: '\x07', b: '\b', n: '\n', r: '\r', t: '\t' }[code] ?? code),
    );
  const words = line.match(/"[^"]*"|[^ ]+/g)!.map((word) => word.replace(/^"(.*)"$/s, '$1'));
  return binary ? words.map(unescape) : words;
}

describe.runIf(sharedPath())('published cases', () => {
  let server: Server;
  beforeAll(async () => void (server = await startSetwise()));
  afterAll(() => server.kill());

  test.for(readCases('cases/reports.json'))('not so here: $kind', async ({ commands, replies, raw, rawReply }) => {
    using client = await server.connect({ exact: true });
    await client.call('FLUSHALL');
    if (commands) return expect((await client.pipeline(commands)).map(sorted)).toEqual(replies.map(sorted));
    let received = '';
    client.socket.on('data', (chunk) => (received += chunk.toString('latin1')));
    await client.request(raw);
    expect(received).toBe(rawReply);
  });

  const ofRedis8 = readCases('cases/reports-redis8.json');
  test.for(ofRedis8)('not so here: $kind', async ({ commands, replies }) => {
    using client = await server.connect({ exact: true });
    await client.call('FLUSHALL');
    // The file writes a nil array as null.
    const received = (await client.pipeline(commands)).map((reply: any) => (reply?.nil ? null : reply));
    expect(received.map(sorted)).toEqual(replies.map(sorted));
  });

  test('resp-compatibility: each standalone case whose commands Setwise has', async () => {
    const known = await server.client.call<string[]>('COMMAND', 'LIST');
    let passed = 0;
    for (const each of readCases('data/cts.json').filter(({ tags, skipped }) => tags !== 'cluster' && !skipped)) {
      const commands = each.command.map((line) => split(line, each.command_binary));
      if (!commands.every((command) => known.includes(fullName(command)))) continue;
      using client = await server.connect();
      await client.call('FLUSHALL');
      const replies = [];
      for (const command of commands) replies.push(await client.call(...command));
      // One case lists more results than it has commands.
      const order = each.sort_result ? sorted : (reply) => reply;
      expect
        .soft(replies.map(order), `${each.name}: ${each.command.join('; ')}`)
        .toEqual(each.result.slice(0, commands.length).map(order));
      if (!replies.some(isError)) passed++;
    }
    expect(passed).toBeGreaterThan(80);
  });
});
