import { latin1Of, type Span } from '@setwise/protocol';

/** Who is interested in which keys. Asking about a key that nobody follows costs one short hash, and allocates nothing. */
export class KeyMap<Follower> {
  readonly #followers = new Map<string, Set<Follower>>();
  /** How many followed keys have each fingerprint. */
  readonly #fingerprints = new Map<number, number>();

  get size(): number {
    return this.#followers.size;
  }

  get(db: number, key: Span): ReadonlySet<Follower> | undefined {
    return this.#fingerprints.has(fingerprintOf(key)) ? this.#followers.get(nameOf(db, key)) : undefined;
  }

  add(db: number, key: Span, follower: Follower): void {
    const name = nameOf(db, key);
    const followers = this.#followers.get(name);
    if (followers) return void followers.add(follower);
    this.#followers.set(name, new Set([follower]));
    this.#tally(key, 1);
  }

  delete(db: number, key: Span, follower: Follower): void {
    const name = nameOf(db, key);
    const followers = this.#followers.get(name);
    if (!followers?.delete(follower) || followers.size > 0) return;
    this.#followers.delete(name);
    this.#tally(key, -1);
  }

  #tally(key: Span, step: number): void {
    const fingerprint = fingerprintOf(key);
    const count = (this.#fingerprints.get(fingerprint) ?? 0) + step;
    if (count > 0) this.#fingerprints.set(fingerprint, count);
    else this.#fingerprints.delete(fingerprint);
  }
}

const nameOf = (db: number, key: Span): string => `${db} ${latin1Of(key)}`;

function fingerprintOf({ bytes, start, end }: Span): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
  return hash;
}
