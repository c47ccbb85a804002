import { ClusterConnection } from './cluster-connection.js';
import type { Connection } from './connection.js';
import { Nodes } from './nodes.js';
import { isError, pairsOf, stringOf, type Reply } from './reply.js';
import { SocketConnection } from './socket-connection.js';
import type { Target } from './target.js';

/** A user who may not ask for the slots may still be told whether there are any. */
async function isCluster(connection: Connection, slots: Reply): Promise<boolean> {
  if (!isError(slots)) return true;
  if (!stringOf(slots).startsWith('NOPERM')) return false;
  const greeting = await connection.send(['HELLO']);
  return (
    !isError(greeting) &&
    pairsOf(greeting).some(([name, value]) => stringOf(name) === 'mode' && stringOf(value) === 'cluster')
  );
}

/** Runs `work` on a connection to one server that is ready to take commands, and closes it. */
export async function withNode<T>(target: Target, work: (node: SocketConnection) => Promise<T>): Promise<T> {
  const node = await SocketConnection.open(target, async (opened) => {
    const reply = await opened.send(['PING']);
    if (isError(reply) && !stringOf(reply).startsWith('NOPERM')) throw new Error(stringOf(reply));
  });
  try {
    return await work(node);
  } finally {
    node.close();
  }
}

/** As `withNode`, but the connection reaches the server's whole cluster, if it is in one. */
export function withConnection<T>(target: Target, work: (connection: Connection) => Promise<T>): Promise<T> {
  return withNode(target, async (first) => {
    const slots = await first.send(['CLUSTER', 'SLOTS']);
    if (!(await isCluster(first, slots))) return work(first);
    const cluster = new ClusterConnection(first, new Nodes(first), slots);
    return work(cluster).finally(() => cluster.close());
  });
}
