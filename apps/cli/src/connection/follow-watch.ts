import { setTimeout as sleep } from 'node:timers/promises';
import type { Address, Nodes } from './nodes.js';
import { isError, stringOf, type Reply } from './reply.js';
import type { SocketConnection } from './socket-connection.js';

/** How long a watch looks for its slot, which is time enough for a failover on Redis's default timeout. */
const PATIENCE_MS = 60_000;
const PAUSE_MS = 200;

/** Whether a cluster may serve the watch again that ended for this reason. */
export const mayResume = (reason: string): boolean => /^(MOVED|TRYAGAIN|CLUSTERDOWN) /.test(reason);

/** Asks any of these nodes for a watch that was cut off, until one takes it or refuses it for good. */
export async function resumeWatch(
  nodes: Nodes,
  addresses: readonly Address[],
  start: (node: SocketConnection) => Promise<Reply>,
): Promise<{ node: SocketConnection; reply: Reply }> {
  const untilMs = performance.now() + PATIENCE_MS;
  for (let tries = 0; ; tries++) {
    const isLast = performance.now() > untilMs;
    try {
      const node = await nodes.at(addresses[tries % addresses.length]);
      const outcome = await nodes.follow(node, await start(node), start);
      if (isLast || !isError(outcome.reply) || !mayResume(stringOf(outcome.reply))) return outcome;
    } catch (error) {
      if (isLast || nodes.isClosed) throw error;
    }
    await sleep(PAUSE_MS);
  }
}
