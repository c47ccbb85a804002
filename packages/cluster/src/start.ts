import type { Engine } from '@setwise/engine/internal';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SecureContextOptions } from 'node:tls';
import type { Roles } from './agent/ports.js';
import { keepNodeId, randomId } from './node-id.js';
import { ClusterNode } from './node.js';
import type { Connect } from './peers.js';
import type { ClusterSettings } from './settings.js';
import { EtcdClient } from './store/etcd-client.js';
import { EtcdStore } from './store/etcd-store.js';

export interface StartOptions {
  /** Its data must be loaded, with its keys indexed by slot. */
  readonly engine: Engine;
  readonly settings: Readonly<ClusterSettings>;
  /** The data folder. */
  readonly dir: string;
  /** Where this node is reached. Without a host, it is the address from which this machine reaches etcd. */
  readonly host: string | undefined;
  readonly port: number;
  readonly replication: Roles & { readonly connect: Connect };
}

function tlsOf({ etcdCaCertFile, etcdCertFile, etcdKeyFile }: ClusterSettings): SecureContextOptions {
  const files = Object.entries({ ca: etcdCaCertFile, cert: etcdCertFile, key: etcdKeyFile });
  return Object.fromEntries(files.filter(([, path]) => path !== '').map(([name, path]) => [name, readFileSync(path)]));
}

async function hostTowards(store: EtcdStore, client: EtcdClient): Promise<string> {
  try {
    await store.read();
    return client.localAddress!;
  } catch (cause) {
    throw new Error(`Cannot learn this node's address, so set cluster-announce-ip (${(cause as Error).message})`, {
      cause,
    });
  }
}

/**
 * Makes an engine a node of the cluster in etcd. It rejects, with a message for the operator, if etcd refuses the node.
 * If etcd is only down, the node starts, and serves no slot until etcd is up.
 */
export async function startNode({
  engine,
  settings,
  dir,
  host,
  port,
  replication,
}: StartOptions): Promise<ClusterNode> {
  const { etcdUrls: urls, etcdUser: user, etcdPassword: password, clusterTimeoutMs: timeoutMs } = settings;
  const client = new EtcdClient({ urls, user, password, tls: tlsOf(settings) });
  const store = new EtcdStore(client, settings.etcdPrefix, timeoutMs);
  try {
    const address = { host: host ?? (await hostTowards(store, client)), port };
    const self = { id: keepNodeId(resolve(dir, settings.clusterIdFile)), run: randomId(), address, timeoutMs };
    const connect: Connect = (...args) => replication.connect(...args);
    const node = new ClusterNode({ engine, self, store, roles: replication, connect });
    await node.start();
    return node;
  } catch (error) {
    store.close();
    throw error;
  }
}
