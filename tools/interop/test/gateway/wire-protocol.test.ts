import { freePort, startSetwise, stopAll, waitFor } from '@setwise/testing';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterEach, expect, test } from 'vitest';
import { WebSocket } from 'ws';

const PAGE = readFileSync(new URL('../../../../docs/reference/gateway.md', import.meta.url), 'utf8');
afterEach(stopAll);

test("the manual's transcripts are what goes over the wire", async () => {
  const lines = [...PAGE.matchAll(/^```frames\n(.*?)\n```$/gms)].flatMap(([, block]) => block.split('\n'));
  expect(lines.length).toBeGreaterThan(20);
  const port = await freePort();
  await startSetwise({ flags: ['--http-port', port] });
  const seen: string[] = [];
  const socket = new WebSocket(`ws://127.0.0.1:${port}`).on('message', (frame) => seen.push(`< ${frame}`));
  await once(socket, 'open');
  for (const [i, line] of lines.entries()) {
    if (line.startsWith('> ')) {
      seen.push(line);
      socket.send(line.slice(2));
    } else await waitFor(() => seen.length > i);
  }
  expect(seen).toEqual(lines);
});
