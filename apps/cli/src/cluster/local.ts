import { SLOT_COUNT } from '@setwise/protocol';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Argument } from '../connection/connection.js';
import { stringOf } from '../connection/reply.js';
import { withNode } from '../connection/with-connection.js';
import { causeOf } from '../failure.js';
import { tell } from '../terminal/output.js';
import { keepLayout, layoutOf, type Layout } from './layout.js';
import { Child, findEtcd, findServer, LOOPBACK, requireFree } from './programs.js';

const ETCD_PORT_OFFSET = 10_000;
const POLL_MS = 50;
/** A start that takes longer says what it is waiting for. It has no limit, since the nodes may have much to load. */
const PATIENCE_MS = 30_000;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface LocalOptions extends Partial<Layout> {
  readonly dir: string;
  readonly httpPort?: number;
}

/** etcd and the nodes of a cluster, as children of this process. */
class LocalCluster {
  readonly ports: readonly number[];
  readonly etcdUrl: string;
  etcd: Child | undefined;
  nodes: Child[] = [];
  readonly #layout: Layout;
  readonly #options: LocalOptions;
  readonly #flags: readonly string[];
  readonly #interrupted: AbortSignal;

  constructor(layout: Layout, options: LocalOptions, flags: readonly string[], interrupted: AbortSignal) {
    this.#layout = layout;
    this.#options = options;
    this.#flags = flags;
    this.#interrupted = interrupted;
    this.ports = Array.from({ length: layout.shards * (1 + layout.replicas) }, (_, i) => layout.port + i);
    this.etcdUrl = `http://${LOOPBACK}:${layout.port + ETCD_PORT_OFFSET}`;
  }

  async start(): Promise<void> {
    const { dir, httpPort } = this.#options;
    const [etcd, server] = [findEtcd(), findServer()];
    const etcdPort = this.#layout.port + ETCD_PORT_OFFSET;
    for (const port of [...this.ports, etcdPort, etcdPort + 1]) await requireFree(port);
    mkdirSync(dir, { recursive: true });

    const peerUrl = `http://${LOOPBACK}:${etcdPort + 1}`;
    etcd.push('--data-dir', join(dir, 'etcd'), '--auto-compaction-retention', '1h');
    etcd.push('--listen-client-urls', this.etcdUrl, '--advertise-client-urls', this.etcdUrl);
    etcd.push('--listen-peer-urls', peerUrl, '--initial-advertise-peer-urls', peerUrl);
    etcd.push('--initial-cluster', `default=${peerUrl}`);
    this.etcd = new Child('etcd', etcd, join(dir, 'etcd.log'));
    await this.#until('etcd', async () => (await fetch(`${this.etcdUrl}/health`, { signal: this.#interrupted })).ok);

    this.nodes = this.ports.map((port, i) => {
      const flags = [
        ...['--port', String(port), '--bind', LOOPBACK, '--dir', join(dir, String(port))],
        ...['--cluster-enabled', 'yes', '--cluster-etcd', this.etcdUrl],
        ...(httpPort === undefined ? [] : ['--http-port', String(httpPort + i)]),
      ];
      return new Child(`the node on port ${port}`, [...server, ...flags, ...this.#flags], join(dir, `${port}.log`));
    });
    await this.#untilAllSay(/cluster_etcd_status:up/, 'CLUSTER', 'INFO');
  }

  /** The first nodes become primaries with equal shares of the slots. A node that has joined already is left as it is. */
  async form(): Promise<void> {
    const { shards } = this.#layout;
    for (const [i, port] of this.ports.entries()) {
      if (!/cluster_my_epoch:0\b/.test(await this.ask(port, 'CLUSTER', 'INFO'))) continue;
      const [first, end] = [i, i + 1].map((share) => Math.round((share * SLOT_COUNT) / shards));
      if (i < shards) await this.ask(port, 'CLUSTER', 'ADDSLOTSRANGE', first, end - 1);
      else await this.ask(port, 'CLUSTER', 'REPLICATE', await this.ask(this.ports[i % shards], 'CLUSTER', 'MYID'));
    }
  }

  /** Resolves once every slot is served and every replica follows its primary. */
  async settled(): Promise<void> {
    for (const port of this.ports) {
      await this.#until('every slot to be served, also those of any node that you added', async () =>
        /cluster_state:ok|cluster_my_epoch:0\b/.test(await this.ask(port, 'CLUSTER', 'INFO')),
      );
    }
    await this.#untilAllSay(/role:master|master_link_status:up/, 'INFO', 'replication');
  }

  ask(port: number, ...words: Argument[]): Promise<string> {
    const passwordAt = this.#flags.lastIndexOf('--requirepass');
    const target = { host: LOOPBACK, port, db: 0, password: passwordAt < 0 ? undefined : this.#flags[passwordAt + 1] };
    return withNode(target, async (connection) => stringOf(await connection.call(words)));
  }

  /** The nodes go first, so that they can give up their leases. */
  async stop(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.stop()));
    await this.etcd?.stop();
  }

  async #untilAllSay(pattern: RegExp, ...words: string[]): Promise<void> {
    for (const [i, port] of this.ports.entries()) {
      await this.#until(this.nodes[i].name, async () => pattern.test(await this.ask(port, ...words)));
    }
  }

  async #until(name: string, isReady: () => Promise<boolean>): Promise<void> {
    let complainsAtMs = performance.now() + PATIENCE_MS;
    for (;;) {
      const outcome = await isReady().catch((error: unknown) => causeOf(error));
      const ended = [this.etcd!, ...this.nodes].find(({ hasEnded }) => hasEnded);
      if (ended) throw ended.failure;
      if (outcome === true) return;
      if (performance.now() > complainsAtMs) {
        tell(`Still waiting for ${name}${outcome ? ` (${outcome})` : ''}. The logs are in ${this.#options.dir}.`);
        complainsAtMs = Infinity;
      }
      await sleep(POLL_MS, undefined, { signal: this.#interrupted });
    }
  }
}

async function describe(cluster: LocalCluster, { dir, httpPort }: LocalOptions): Promise<string> {
  const lines = [`etcd     ${cluster.etcdUrl}  pid ${cluster.etcd!.pid}`];
  for (const [i, port] of cluster.ports.entries()) {
    const role = /role:master/.test(await cluster.ask(port, 'INFO', 'replication')) ? 'primary' : 'replica';
    const page = httpPort === undefined ? '' : `  http://${LOOPBACK}:${httpPort + i}`;
    lines.push(`${role}  ${LOOPBACK}:${port}  pid ${cluster.nodes[i].pid}${page}`);
  }
  lines.push(
    `The cluster is ready, with its data and logs in ${dir}. Try: setwise -p ${cluster.ports[0]} CLUSTER NODES`,
  );
  return `${lines.join('\n')}\nCtrl-C stops it.\n`;
}

/** Runs until it is interrupted. A node that ends is not started again, so that a failover can be tried by killing one. */
export async function runLocalCluster(options: LocalOptions, flags: readonly string[]): Promise<void> {
  const layout = layoutOf(options.dir, options);
  const interruption = new AbortController();
  const { signal } = interruption;
  const interrupted = new Promise((resolve) => signal.addEventListener('abort', resolve));
  for (const name of STOP_SIGNALS) process.on(name, () => interruption.abort());
  const cluster = new LocalCluster(layout, options, flags, signal);
  // The process may also end at once, as when its output is closed.
  process.on('exit', () => [...cluster.nodes, cluster.etcd].forEach((child) => void child?.stop()));
  try {
    await cluster.start();
    if (layout.isNew) await cluster.form();
    keepLayout(options.dir, layout);
    await cluster.settled();
    process.stdout.write(await describe(cluster, options));
    const ends = [cluster.etcd!, ...cluster.nodes].map(async ({ name, ended, logPath }) => {
      await ended;
      if (!signal.aborted) tell(`setwise: ${name} has stopped: see ${logPath}`);
    });
    await Promise.race([interrupted, Promise.all(ends)]);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    await cluster.stop();
  }
}
