import { type Command, isError, type Random, type Reply, type RespClient } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FaultCluster, Node } from './fault-cluster.js';

const PAUSE_MS = 15;
const WAIT_MS = 300;
const EXPECTED_ERRORS = /^(MOVED|ASK|TRYAGAIN|CLUSTERDOWN|UNBLOCKED|EXECABORT|ERR WAIT cannot be used with replica)/;

export interface Timed {
  sentAtMs: number;
  answeredAtMs: number;
  value: number;
}

/** The pairs in which a write that was sent after another had been answered got a lower value, or else the same one. */
export function inversionsIn(writes: Timed[], mayRepeat: boolean) {
  return writes.flatMap((late) => {
    const isInverted = (early: Timed) =>
      early.answeredAtMs < late.sentAtMs && (mayRepeat ? late.value < early.value : late.value <= early.value);
    return writes.filter(isInverted).map((early) => ({ early, late }));
  });
}

/** Clients that write to every node all the time, whatever its role, and note what was acknowledged. */
export class Writers {
  /** For each tag whose slot stays in its shard: the writes that any node took, with the term of that node. */
  readonly terms: Record<string, Timed[]> = {};
  /** For each tag: the increments of its counter that the replica confirmed. */
  readonly counts: Record<string, Timed[]> = {};
  /** The keys whose creation, or deletion, the replica confirmed. */
  readonly kept = new Set<string>();
  readonly deleted = new Set<string>();
  readonly unexpectedErrors = new Set<string>();
  private isStopped = false;
  private keyCount = 0;
  private readonly loops: Promise<void>[] = [];

  constructor(
    private readonly cluster: FaultCluster,
    private readonly random: Random,
    fixedTags: string[],
    movingTag: string,
  ) {
    const tags = [...fixedTags, movingTag];
    for (const tag of tags) [this.terms[tag], this.counts[tag]] = [[], []];
    for (const node of cluster.nodes) {
      this.loop(async (clientOf) => {
        for (const tag of fixedTags) await this.probe(await clientOf(node), tag);
      });
      this.loop((clientOf) => this.write(clientOf, node, random.pick([...tags, movingTag])));
    }
  }

  async stop() {
    this.isStopped = true;
    await Promise.all(this.loops);
  }

  private loop(step: (clientOf: (node: Node) => Promise<RespClient>) => Promise<void>) {
    const clients = new Map<Node, RespClient>();
    async function clientOf(node: Node) {
      if (clients.get(node)?.socket.destroyed !== false) clients.set(node, await node.server.connect());
      return clients.get(node)!;
    }
    const run = async () => {
      while (!this.isStopped) {
        await step(clientOf).catch((error: Error) => {
          if (!/connection closed|ECONNRE/.test(error.message)) throw error;
        });
        await sleep(PAUSE_MS);
      }
    };
    this.loops.push(run());
  }

  private async send(client: RespClient, commands: Command[]) {
    const sentAtMs = performance.now();
    const replies = await client.pipeline(commands);
    for (const { error } of replies.filter(isError)) if (!EXPECTED_ERRORS.test(error)) this.unexpectedErrors.add(error);
    return { replies, sentAtMs, answeredAtMs: performance.now() };
  }

  private async probe(client: RespClient, tag: string) {
    const { replies, ...times } = await this.send(client, [
      ['MULTI'],
      ['SET', `{${tag}}probe`, 1],
      ['CLUSTER', 'INFO'],
      ['EXEC'],
    ]);
    const results = replies.at(-1) as Reply;
    if (Array.isArray(results))
      this.terms[tag].push({ ...times, value: Number(/my_epoch:(\d+)/.exec(String(results[1]))![1]) });
  }

  /** Follows ASK but not MOVED, so that each node is asked for each slot. It gives undefined unless WAIT confirms. */
  private async confirmed(clientOf: (node: Node) => Promise<RespClient>, node: Node, ...command: Command) {
    let { replies, ...times } = await this.send(await clientOf(node), [command, ['WAIT', 1, WAIT_MS]]);
    const [, port] = (isError(replies[0]) && /^ASK .*:(\d+)$/.exec(replies[0].error)) || [];
    if (port) {
      const target = await clientOf(this.cluster.announcedAt(Number(port)));
      ({ replies, ...times } = await this.send(target, [['ASKING'], command, ['WAIT', 1, WAIT_MS]]));
    }
    const [value, replicaCount] = replies.slice(-2);
    return typeof value === 'number' && replicaCount === 1 ? { ...times, value } : undefined;
  }

  private async write(clientOf: (node: Node) => Promise<RespClient>, node: Node, tag: string) {
    const count = await this.confirmed(clientOf, node, 'INCR', `{${tag}}count`);
    if (count) this.counts[tag].push(count);
    const key = `{${tag}}${this.keyCount++}`;
    if (await this.confirmed(clientOf, node, 'SADD', key, key)) this.kept.add(key);
    if (!count || !this.random.chance(0.5)) return;

    const victim = this.random.pick([key, ...this.kept].filter((it) => it.startsWith(`{${tag}}`)));
    this.kept.delete(victim);
    if ((await this.confirmed(clientOf, node, 'DEL', victim))?.value === 1) this.deleted.add(victim);
  }
}
