import { latin1Of, type Span } from '@setwise/protocol';

/** A `Map` copies all its entries at once when it grows, so the keys are spread over this many. */
const SHARD_COUNT = 64;

interface Shard<Follower> {
  readonly followers: Map<string, Set<Follower>>;
  /** How many followed keys have each fingerprint. */
  readonly fingerprints: Map<number, number>;
}

/** Who is interested in which keys. Asking about a key that nobody follows costs one short hash, and allocates nothing. */
export class KeyMap<Follower> {
  readonly #shards = Array<Shard<Follower> | undefined>(SHARD_COUNT).fill(undefined);
  #size = 0;

  get size(): number {
    return this.#size;
  }

  get(db: number, key: Span): ReadonlySet<Follower> | undefined {
    const fingerprint = fingerprintOf(key);
    const shard = this.#shards[shardOf(fingerprint)];
    return shard?.fingerprints.has(fingerprint) ? shard.followers.get(nameOf(db, key)) : undefined;
  }

  add(db: number, key: Span, follower: Follower): void {
    const fingerprint = fingerprintOf(key);
    const shard = (this.#shards[shardOf(fingerprint)] ??= { followers: new Map(), fingerprints: new Map() });
    const name = nameOf(db, key);
    const followers = shard.followers.get(name);
    if (followers) return void followers.add(follower);
    shard.followers.set(name, new Set([follower]));
    this.#tally(shard, fingerprint, 1);
  }

  delete(db: number, key: Span, follower: Follower): void {
    const fingerprint = fingerprintOf(key);
    const shard = this.#shards[shardOf(fingerprint)];
    const name = nameOf(db, key);
    const followers = shard?.followers.get(name);
    if (!shard || !followers?.delete(follower) || followers.size > 0) return;
    shard.followers.delete(name);
    this.#tally(shard, fingerprint, -1);
  }

  #tally({ fingerprints }: Shard<Follower>, fingerprint: number, step: number): void {
    this.#size += step;
    const count = (fingerprints.get(fingerprint) ?? 0) + step;
    if (count > 0) fingerprints.set(fingerprint, count);
    else fingerprints.delete(fingerprint);
  }
}

const shardOf = (fingerprint: number): number => fingerprint & (SHARD_COUNT - 1);

const nameOf = (db: number, key: Span): string => `${db} ${latin1Of(key)}`;

function fingerprintOf({ bytes, start, end }: Span): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
  return hash;
}
