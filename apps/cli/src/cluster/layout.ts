import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../failure.js';

/** How a local cluster was first set up. Its folder keeps this, because the nodes are known by their ports. */
export interface Layout {
  readonly shards: number;
  readonly replicas: number;
  readonly port: number;
}

const DEFAULTS: Layout = { shards: 3, replicas: 1, port: 7000 };

const pathIn = (dir: string): string => join(dir, 'layout.json');

/** The folder's layout if it has a cluster, which the flags may not contradict. Otherwise it is what they ask for. */
export function layoutOf(dir: string, flags: Partial<Layout>): Layout & { readonly isNew: boolean } {
  const kept = existsSync(pathIn(dir)) ? (JSON.parse(readFileSync(pathIn(dir), 'utf8')) as Layout) : undefined;
  const choose = (name: keyof Layout): number => {
    const value = flags[name] ?? (kept ?? DEFAULTS)[name];
    if (!kept || value === kept[name]) return value;
    throw new UsageError(`${dir} holds a cluster with --${name} ${kept[name]}: choose another --dir`);
  };
  return { shards: choose('shards'), replicas: choose('replicas'), port: choose('port'), isNew: !kept };
}

export function keepLayout(dir: string, { shards, replicas, port }: Layout): void {
  writeFileSync(pathIn(dir), `${JSON.stringify({ shards, replicas, port })}\n`);
}
