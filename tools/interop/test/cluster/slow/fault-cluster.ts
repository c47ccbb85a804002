import { Cluster, freePort, Relay, type Server, startEtcd, waitFor } from '@setwise/testing';

export const TIMEOUT_MS = 2000;

/** Other nodes reach it through one relay, and it reaches etcd through another. The tests reach it directly. */
export interface Node {
  server: Server;
  id: string;
  inbound: Relay;
  toEtcd: Relay;
}

/** Two shards with a replica and a log each, whose every link can be cut. */
export class FaultCluster {
  private constructor(
    readonly cluster: Cluster,
    readonly nodes: Node[],
  ) {}

  static async start() {
    const cluster = new Cluster(await startEtcd(), { durable: true, timeoutMs: TIMEOUT_MS });
    async function startNode(): Promise<Node> {
      const port = await freePort();
      const [inbound, toEtcd] = await Promise.all([Relay.start(port), Relay.start(cluster.etcd[0].port)]);
      const flags = ['--cluster-announce-port', inbound.port, '--cluster-etcd', `http://127.0.0.1:${toEtcd.port}`];
      const server = await cluster.startNode({ port, flags });
      return { server, id: await cluster.idOf(server), inbound, toEtcd };
    }
    const nodes = await Promise.all([1, 2, 3, 4].map(startNode));
    await cluster.form(2);
    return new FaultCluster(cluster, nodes);
  }

  announcedAt(port: number) {
    return this.nodes.find(({ inbound }) => inbound.port === port)!;
  }

  /** The primary and the replica that have a slot. The cluster must have settled. */
  shardOf(slot: number): Promise<Node[]> {
    return waitFor(async () => {
      const ranges = await this.nodes[0].server.client.call<any[]>('CLUSTER', 'SLOTS');
      const [, , ...members] = ranges.find(([first, last]) => first <= slot && slot <= last);
      return members.length === 2 ? members.map(([, port]) => this.announcedAt(port)) : undefined;
    });
  }

  /** Undoes every fault, and waits until all nodes are present and in their roles. */
  async heal() {
    const [etcd] = this.cluster.etcd;
    if (!etcd.program.running) await etcd.start();
    for (const { server, inbound, toEtcd } of this.nodes) {
      inbound.heal();
      toEtcd.heal();
      if (server.program.running) server.program.child.kill('SIGCONT');
      else await server.start();
    }
    await this.cluster.settled();
  }
}

export function stall(...relays: Relay[]) {
  for (const relay of relays) relay.fail({ action: 'stall', direction: 'toTarget', afterBytes: 0 });
}

export async function becamePrimary({ server }: Node) {
  await waitFor(async () => (await server.client.info('replication')).role === 'master');
}
