import type { RespClient } from '../resp/client.js';
import type { Command } from '../resp/encode.js';
import { isError } from '../resp/reply.js';
import { waitFor } from '../wait-for.js';
import { type Etcd, startEtcd } from './etcd.js';
import { type Server, type ServerOptions, startSetwise } from './server.js';

const SLOT_COUNT = 16_384;

export interface ClusterOptions extends Pick<ServerOptions, 'durable' | 'flags' | 'password'> {
  shards?: number;
  /** How many each shard has. */
  replicas?: number;
  timeoutMs?: number;
}

async function order(client: RespClient, ...command: Command): Promise<string> {
  const reply = await client.call<string | { error: string }>(...command);
  if (isError(reply)) throw new Error(`${command.join(' ')}: ${reply.error}`);
  return reply;
}

/** Setwise nodes on a real etcd, all on loopback. `stopAll` ends them. */
export class Cluster {
  /** After `form`, the primaries come first, in the order of their slots, and then a replica of each, and so on. */
  readonly nodes: Server[] = [];

  constructor(
    readonly etcd: readonly Etcd[],
    private readonly options: ClusterOptions = {},
  ) {}

  /** Starts a node that has not joined yet. */
  async startNode({ flags = [], ...options }: ServerOptions = {}): Promise<Server> {
    const { durable, password, timeoutMs = 15_000 } = this.options;
    const node = await startSetwise({
      ...{ durable, password, ...options },
      flags: [
        ...['--cluster-enabled', 'yes', '--cluster-etcd', this.etcd.map(({ url }) => url).join()],
        ...['--cluster-node-timeout', timeoutMs, ...(password === undefined ? [] : ['--masterauth', password])],
        ...(this.options.flags ?? []),
        ...flags,
      ],
    });
    this.nodes.push(node);
    return node;
  }

  /** Makes that many of the nodes primaries with equal shares of the slots, and the rest their replicas. */
  async form(shards: number): Promise<void> {
    for (const [i, { client }] of this.nodes.entries()) {
      const [first, end] = [i, i + 1].map((share) => Math.round((share * SLOT_COUNT) / shards));
      if (i < shards) await order(client, 'CLUSTER', 'ADDSLOTSRANGE', first, end - 1);
      else await order(client, 'CLUSTER', 'REPLICATE', await this.idOf(this.nodes[i % shards]));
    }
    await this.settled();
  }

  /** Resolves once the running nodes agree that every slot is served, and each replica follows its primary. */
  async settled(): Promise<void> {
    await waitFor(async () => {
      const running = this.nodes.filter(({ program }) => program.running);
      const epochs = new Set<string>();
      for (const { client } of running) {
        const info = await order(client, 'CLUSTER', 'INFO');
        const { master_link_status: link } = await client.info('replication');
        if (!/state:ok[^]*etcd_status:up/.test(info) || link === 'down') return false;
        epochs.add(/current_epoch:\d+/.exec(info)![0]);
      }
      return epochs.size === 1;
    });
  }

  idOf(node: Server): Promise<string> {
    return order(node.client, 'CLUSTER', 'MYID');
  }

  /** Moves the slot of a key to another primary as `redis-cli` does, a key at a time. `between` runs after each key. */
  async moveSlotOf(key: string, target: Server, between?: () => Promise<unknown>): Promise<void> {
    const source = await this.ownerOf(key);
    if (source === target) return;
    const { password } = this.options;
    const slot = await source.client.call<number>('CLUSTER', 'KEYSLOT', key);
    const [sourceId, targetId] = await Promise.all([this.idOf(source), this.idOf(target)]);
    await order(target.client, 'CLUSTER', 'SETSLOT', slot, 'IMPORTING', sourceId);
    await order(source.client, 'CLUSTER', 'SETSLOT', slot, 'MIGRATING', targetId);
    for (;;) {
      const [next] = await source.client.call<string[]>('CLUSTER', 'GETKEYSINSLOT', slot, 1);
      if (next === undefined) break;
      const login = password === undefined ? [] : ['AUTH', password];
      await order(source.client, 'MIGRATE', '127.0.0.1', target.port, next, 0, 10_000, ...login);
      await between?.();
    }
    for (const { client } of [target, source]) await order(client, 'CLUSTER', 'SETSLOT', slot, 'NODE', targetId);
    await this.settled();
  }

  /** The primary that has the key's slot, as the first running node sees it. */
  async ownerOf(key: string): Promise<Server> {
    const { client } = this.nodes.find(({ program }) => program.running)!;
    const slot = await client.call<number>('CLUSTER', 'KEYSLOT', key);
    const ranges = await client.call<[number, number, [string, number, string]][]>('CLUSTER', 'SLOTS');
    const [, , [, port]] = ranges.find(([first, last]) => first <= slot && slot <= last)!;
    return this.nodes.find((node) => node.port === port)!;
  }
}

/** Starts an etcd of one member and a cluster on it, and resolves once that serves every slot. */
export async function startCluster(options: ClusterOptions = {}): Promise<Cluster> {
  const { shards = 3, replicas = 0 } = options;
  const cluster = new Cluster(await startEtcd(), options);
  await Promise.all(Array.from({ length: shards * (1 + replicas) }, () => cluster.startNode()));
  await cluster.form(shards);
  return cluster;
}
