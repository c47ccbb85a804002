import { SetwiseClient } from '@setwise/client';
import type { Command, Random, Server } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import type { Writer } from './writer.js';

export interface Watcher {
  /** The result as its changes have built it, sorted. */
  members(): string[];
  close(): void;
}

export function watchOverWebSocket(httpPort: number, expression: string): Watcher {
  const client = new SetwiseClient(`ws://127.0.0.1:${httpPort}`, { WebSocket });
  const result = client.watch(expression);
  result.subscribe(() => {});
  return { members: () => [...result.getSnapshot().members].sort(), close: () => client.close() };
}

/** A client that asks for things, and leaves without a goodbye, often before it has read them. */
export async function visit(server: Server, writer: Writer, random: Random): Promise<void> {
  const client = await server.connect({ protocol: 3 });
  const [a, b] = writer.keys;
  const requests: Command[] = [
    ['SQ.WATCH', `${a} ^ ${b}`],
    ['SQ.WATCH', writer.expression, 'COUNT'],
    ['SQ.FACETS', writer.expression, '*:set:*'],
    ['SQ.WATCH', a, 'BY', writer.columns.scoresKey, 'DESC', 'LIMIT', 10],
    ['SUNION', a, b],
    ['SRANDMEMBER', a, -100_000],
    ['PSUBSCRIBE', '__key*:expired'],
    ['WATCH', a],
    ['MULTI'],
  ];
  for (const request of requests) if (random.chance(0.4)) client.send(...request);
  if (random.chance(0.5)) client.socket.pause();
  await sleep(random.below(200));
  client.close();
}
