import {
  Cluster,
  type Command,
  freePort,
  isError,
  type Reply,
  type RespClient,
  runProgram,
  type Server,
  startEtcd,
  startRedis,
  VALKEY_9,
  waitFor,
} from '@setwise/testing';

const NODE_TIMEOUT_MS = 2000;
const NODE_COUNT = 5;

export const addressOf = ({ port }: Server): string => `127.0.0.1:${port}`;

export const idOf = ({ client }: Server): Promise<string> => client.call<string>('CLUSTER', 'MYID');

/** Runs `valkey-cli --cluster`, which is the tool for both kinds of cluster. */
export async function manage(...args: (string | number)[]): Promise<void> {
  const { code, stdout, stderr } = await runProgram(VALKEY_9.program('cli')!, ['--cluster', ...args, '--cluster-yes']);
  if (code !== 0) throw new Error(`valkey-cli --cluster ${args[0]} failed: ${stdout.slice(-500)}${stderr}`);
}

/** Resolves once each node knows all the others and sees every slot served, and each replica has had its sync. */
export async function settled(nodes: readonly Server[]): Promise<void> {
  for (const { client } of nodes) {
    await waitFor(async () => {
      const info = await client.call<string>('CLUSTER', 'INFO');
      const { master_link_status: link } = await client.info('replication');
      return info.includes('cluster_state:ok') && info.includes(`known_nodes:${nodes.length}\r`) && link !== 'down';
    });
  }
}

/** Makes three shards, a fourth without slots, and a replica of the first, in that order. */
async function form(nodes: Server[]): Promise<Server[]> {
  const [first, , , empty, replica] = nodes;
  await manage('create', ...nodes.slice(0, 3).map(addressOf));
  await manage('add-node', addressOf(empty), addressOf(first));
  await settled(nodes.slice(0, 4));
  await manage(
    'add-node',
    addressOf(replica),
    addressOf(first),
    '--cluster-slave',
    '--cluster-master-id',
    await idOf(first),
  );
  await settled(nodes);
  return nodes;
}

export async function startSetwiseCluster(): Promise<Server[]> {
  const cluster = new Cluster(await startEtcd(), { timeoutMs: NODE_TIMEOUT_MS });
  return form(await Promise.all(Array.from({ length: NODE_COUNT }, () => cluster.startNode())));
}

export async function startValkeyCluster(): Promise<Server[]> {
  const flags = [
    '--cluster-enabled',
    'yes',
    '--cluster-node-timeout',
    NODE_TIMEOUT_MS,
    '--repl-diskless-sync-delay',
    0,
  ];
  const start = async (): Promise<Server> =>
    startRedis({ peer: VALKEY_9, flags: [...flags, '--cluster-port', await freePort()] });
  return form(await Promise.all(Array.from({ length: NODE_COUNT }, start)));
}

/** The least that a cluster's client does: it starts at the first node, and follows MOVED and ASK. */
export class Follower {
  private constructor(private readonly clients: ReadonlyMap<number, RespClient>) {}

  static async connect(nodes: readonly Server[]): Promise<Follower> {
    return new Follower(
      new Map(await Promise.all(nodes.map(async (node) => [node.port, await node.connect()] as const))),
    );
  }

  async call(...command: Command): Promise<Reply> {
    let [client] = this.clients.values();
    let prefix: Command[] = [];
    for (;;) {
      const reply = (await client.pipeline([...prefix, command])).at(-1)!;
      if (!isError(reply)) return reply;
      const redirect = /^(MOVED|ASK) \d+ .*:(\d+)$/.exec(reply.error);
      if (!redirect) throw new Error(`${command[0]} failed: ${reply.error}`);
      client = this.clients.get(Number(redirect[2]))!;
      prefix = redirect[1] === 'ASK' ? [['ASKING']] : [];
    }
  }

  [Symbol.dispose](): void {
    for (const client of this.clients.values()) client.close();
  }
}
