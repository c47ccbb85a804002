import { isLoopback } from '@setwise/engine/internal';
import type { PreparedPersistence } from '@setwise/persistence';
import type { Address } from '@setwise/replication';
import { createHash } from 'node:crypto';
import { lookup } from 'node:dns/promises';

const METADATA_NAME = 'promoted-from';
/** This many digests fit in the metadata. */
const MAX_FORMER_PRIMARIES = 32;

/**
 * Stores a promotion with the data. After REPLICAOF NO ONE, the flags or the config file may still name a former
 * primary, and a full sync from it at the next start would drop every write since the promotion.
 */
export class PromotionRecord {
  readonly #persistence: PreparedPersistence;
  /** Each spelling of the configured primary, and then those followed since. CONFIG REWRITE may have saved any of them. */
  readonly #primaries: string[];
  readonly #configuredCount: number;

  private constructor(persistence: PreparedPersistence, spellings: readonly Address[]) {
    this.#persistence = persistence;
    this.#primaries = [...new Set(spellings.map(digestOf))].slice(0, MAX_FORMER_PRIMARIES / 2);
    this.#configuredCount = this.#primaries.length;
  }

  /** A primary is known by its name and by the addresses that the name has now, so either may be given at a later start. */
  static async open(persistence: PreparedPersistence, configured: Address | undefined): Promise<PromotionRecord> {
    if (!configured) return new PromotionRecord(persistence, []);
    const found = await lookup(configured.host, { all: true }).catch(() => []);
    return new PromotionRecord(persistence, [
      configured,
      ...found.map(({ address }) => ({ ...configured, host: address })),
    ]);
  }

  get wasPromotedFromConfigured(): boolean {
    const formerPrimaries = this.#persistence.getMetadata(METADATA_NAME)?.split(' ') ?? [];
    return this.#primaries.slice(0, this.#configuredCount).some((digest) => formerPrimaries.includes(digest));
  }

  /** `primary` is undefined after a promotion. */
  recordRole(primary: Address | undefined): void {
    if (!primary) return this.#persistence.setMetadata(METADATA_NAME, this.#primaries.join(' '));
    this.#persistence.setMetadata(METADATA_NAME, undefined);
    const digest = digestOf(primary);
    if (!this.#primaries.includes(digest)) this.#primaries.push(digest);
    if (this.#primaries.length > MAX_FORMER_PRIMARIES) this.#primaries.splice(this.#configuredCount, 1);
  }
}

function digestOf({ host, port }: Address): string {
  const name = isLoopback(host) ? 'localhost' : host.toLowerCase();
  return createHash('sha256').update(`${name} ${port}`).digest('hex').slice(0, 16);
}
