import { ClusterConnection } from '../connection/cluster-connection.js';
import type { Argument, Connection } from '../connection/connection.js';
import { mayResume, resumeWatch } from '../connection/follow-watch.js';
import { Nodes } from '../connection/nodes.js';
import { isError, itemsOf, pairsOf, stringOf, type Reply } from '../connection/reply.js';
import { SocketConnection } from '../connection/socket-connection.js';
import type { Target } from '../connection/target.js';

export interface Watch {
  /** Resolves with the reason when the server ends the watch or the connection. */
  readonly ended: Promise<Error>;
}

/** Shows a change, and may return a promise to hold back further ones. */
type ShowChange = (change: Record<string, Reply>) => Promise<void> | undefined;

/** Starts a watch on connections of its own. In a cluster it follows its slot, and starts again there with a reset. */
export async function startWatch(
  connection: Connection,
  target: Target,
  command: Argument[],
  show: ShowChange,
): Promise<Watch> {
  const isCluster = connection instanceof ClusterConnection;
  const addresses = isCluster ? [target, ...connection.addresses] : [];
  const first = await SocketConnection.open(target);
  const nodes = new Nodes(first);
  /** Resolves with the server's reason, or with the loss of the connection. */
  let cutOff: Promise<string | Error>;

  async function start(node: SocketConnection): Promise<Reply> {
    await node.call(['HELLO', 3]);
    cutOff = new Promise((resolve) => {
      void node.ended.then(resolve);
      node.onPush = (push) => {
        const [kind, , body] = itemsOf(push);
        if (stringOf(kind) === 'sq.unwatch') resolve(stringOf(body));
        if (stringOf(kind) !== 'sq.watch') return;
        node.holdUntil(show(Object.fromEntries(pairsOf(body).map(([name, value]) => [stringOf(name), value]))));
      };
    });
    return node.send(command);
  }

  async function keepGoing(): Promise<Error> {
    for (;;) {
      let reason = await cutOff;
      if (isCluster && (reason instanceof Error || mayResume(reason))) {
        const { reply } = await resumeWatch(nodes, addresses, start);
        if (!isError(reply)) continue;
        reason = stringOf(reply);
      }
      return reason instanceof Error ? reason : new Error(`the server ended the watch: ${reason}`);
    }
  }

  try {
    const { reply } = await nodes.follow(first, await start(first), start);
    if (isError(reply)) throw new Error(stringOf(reply));
  } catch (error) {
    nodes.close();
    throw error;
  }
  return {
    ended: keepGoing()
      .catch((error: Error) => error)
      .finally(() => nodes.close()),
  };
}
