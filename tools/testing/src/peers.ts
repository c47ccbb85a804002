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

/** Packages from conda-forge, in a folder of their own. */
export interface CondaEnvironment {
  readonly name: string;
  readonly folder: string;
  readonly packages: readonly string[];
  /** The path of the program whose presence shows that they are installed. */
  readonly mainProgram: string;
}

function environment(name: string, folderName: string, program: string, packages: string[]): CondaEnvironment {
  const folder = join(process.env.SETWISE_PEERS ?? join(tmpdir(), 'setwise-peers'), folderName);
  return { name, folder, packages, mainProgram: join(folder, 'bin', program) };
}

function fromCondaForge(name: string, product: string, version: string): Peer & CondaEnvironment {
  const installed = environment(name, `${product}-${version}`, `${product}-server`, [`${product}-server=${version}`]);
  return {
    ...installed,
    howToGet: 'install micromamba, then run npm run peers',
    program(kind) {
      const path = join(installed.folder, 'bin', `${product}-${kind}`);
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

/** The tests of a release start the server on it. */
export const NEWEST_NODE = environment('The newest Node', 'node-newest', 'node', ['nodejs']);
/** The compiler and the library for Arm must be of one version. */
export const RUST_FOR_ARM = environment('Rust for Arm', 'rust-1.94.0', 'cargo', [
  'rust=1.94.0',
  'rust-std-aarch64-unknown-linux-gnu=1.94.0',
]);

/** For `test.runIf`: whether one of the toolchains above is installed. */
export function needsToolchain({ name, mainProgram }: CondaEnvironment): boolean {
  const isInstalled = existsSync(mainProgram);
  if (!isInstalled)
    reportMissing(`${name} is not installed (install micromamba, then run npm run peers -- --toolchains)`);
  return isInstalled;
}

/** For `describe.each`: those of the peers that are installed. A missing one is reported as `needs` reports it. */
export function installedPeers(peers: readonly Peer[] = [REDIS_7, REDIS_8, VALKEY_9]): Peer[] {
  const missing = peers.filter((peer) => !peer.program('server'));
  for (const { name, howToGet } of missing) reportMissing(`${name} is not installed (${howToGet})`);
  return peers.filter((peer) => !missing.includes(peer));
}

/** For `describe.runIf`: whether all of these peers are installed. */
export const needsPeers = (...peers: Peer[]): boolean => installedPeers(peers).length === peers.length;
