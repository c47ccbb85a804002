import { type Engine, VERSION } from '@setwise/engine/internal';
import type { Settings } from '../settings/table.js';

/** Where the server listens, as URLs. */
export interface Addresses {
  readonly redis: string[];
  readonly http: string[];
}

/** Tells a person what has started. It goes to standard error, so that programs which read the log never see it. */
export function printWelcome(engine: Engine, settings: Readonly<Settings>, addresses: Addresses): void {
  const isWanted =
    settings.welcome === 'auto' ? process.stdout.isTTY && process.stderr.isTTY : settings.welcome === 'yes';
  if (!isWanted) return;
  const keyCount = engine.keyspace.databases.reduce((sum, { size }) => sum + size, 0);
  const isOnDisk = settings.appendOnly || settings.saveRules.length > 0;
  const facts = {
    'Redis clients': addresses.redis.join('  ') || 'off',
    Console: addresses.http.at(0) ?? 'off (--http-port 8379 turns it on)',
    'Data folder': isOnDisk ? settings.dir : `${settings.dir} (writes are not saved)`,
    Keys: keyCount.toLocaleString('en-US'),
    Kernel: describeKernel(engine.keyspace.storage.kernelName, settings.kernel),
  };
  const lines = Object.entries(facts).map(([label, value]) => `  ${label.padEnd(15)}${value}`);
  const steps = [...thingsToTry(settings, addresses, keyCount), 'Press Ctrl-C to stop the server.'];
  // As with the log, a closed pipe must not stop the server.
  process.stderr.on('error', () => {});
  process.stderr.write(['', `Setwise ${VERSION} is ready.`, '', ...lines, '', ...steps, ''].join('\n'));
}

function describeKernel(name: string, choice: Settings['kernel']): string {
  if (name !== 'js') return `native (${name})`;
  return choice === 'js' ? 'TypeScript' : 'TypeScript (slower than the native one, which needs Rust to build)';
}

function thingsToTry({ port }: Readonly<Settings>, { redis, http }: Addresses, keyCount: number): string[] {
  const steps: string[] = [];
  if (http.length > 0) {
    steps.push(`Open the console in a browser${keyCount === 0 ? ' and press "Load sample data"' : ''}.`);
  }
  if (redis.some((address) => address.startsWith('redis://'))) {
    steps.push(
      `Connect any Redis client, for example: redis-cli -p ${port} ${keyCount === 0 ? 'SADD tags:sale 001' : 'SCAN 0'}`,
    );
  }
  return steps;
}
