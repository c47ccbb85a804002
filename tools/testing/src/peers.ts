import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram, reportMissing } from './needs.js';

export type PeerProgram = 'server' | 'cli' | 'sentinel' | 'benchmark' | 'check-rdb' | 'check-aof';

/** A real server that Setwise is tested beside. */
export interface Peer {
  readonly name: string;
  /** How to install it, for the line that says why a suite was skipped. */
  readonly howToGet: string;
  /** The path of one of its programs, or undefined if it is not installed. */
  program(kind: PeerProgram): string | undefined;
}

/** A peer from conda-forge, each in a folder of its own. */
export interface CondaPeer extends Peer {
  readonly folder: string;
  readonly condaPackage: string;
}

function fromCondaForge(name: string, product: string, version: string): CondaPeer {
  const folder = join(process.env.SETWISE_PEERS ?? join(tmpdir(), 'setwise-peers'), `${product}-${version}`);
  return {
    name,
    folder,
    condaPackage: `${product}-server=${version}`,
    howToGet: 'install micromamba, then run npm run peers',
    program(kind) {
      const path = join(folder, 'bin', `${product}-${kind}`);
      return existsSync(path) ? path : undefined;
    },
  };
}

export const REDIS_7: Peer = {
  name: 'Redis 7.0',
  howToGet: 'apt install redis-server redis-sentinel',
  program: (kind) => findProgram(`redis-${kind}`),
};
export const REDIS_8 = fromCondaForge('Redis 8.8', 'redis', '8.8.0');
export const VALKEY_9 = fromCondaForge('Valkey 9.1', 'valkey', '9.1.0');

/** For `describe.each`: those of the peers that are installed. A missing one is reported as `needs` reports it. */
export function installedPeers(peers: readonly Peer[] = [REDIS_7, REDIS_8, VALKEY_9]): Peer[] {
  const missing = peers.filter((peer) => !peer.program('server'));
  for (const { name, howToGet } of missing) reportMissing(`${name} is not installed (${howToGet})`);
  return peers.filter((peer) => !missing.includes(peer));
}

/** For `describe.runIf`: whether all of these peers are installed. */
export const needsPeers = (...peers: Peer[]): boolean => installedPeers(peers).length === peers.length;
