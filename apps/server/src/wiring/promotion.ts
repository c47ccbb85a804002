import type { PreparedPersistence } from '@setwise/persistence';
import type { Address } from '@setwise/replication';
import { createHash } from 'node:crypto';

const METADATA_NAME = 'promoted-from';
/** This many digests fit in the metadata. */
const MAX_FORMER_PRIMARIES = 32;

/**
 * Stores a promotion with the data. After REPLICAOF NO ONE, the flags or the config file may still name a former
 * primary, and a full sync from it at the next start would drop every write since the promotion.
 */
export class PromotionRecord {
  readonly #persistence: PreparedPersistence;
  /** The configured primary, and then those followed since the start. CONFIG REWRITE may have saved any of them. */
  readonly #primaries: string[] = [];

  constructor(persistence: PreparedPersistence, configured: Address | undefined) {
    this.#persistence = persistence;
    if (configured) this.#primaries.push(digestOf(configured));
  }

  wasPromotedFrom(primary: Address): boolean {
    const formerPrimaries = this.#persistence.getMetadata(METADATA_NAME)?.split(' ') ?? [];
    return formerPrimaries.includes(digestOf(primary));
  }

  /** `primary` is undefined after a promotion. */
  recordRole(primary: Address | undefined): void {
    if (!primary) return this.#persistence.setMetadata(METADATA_NAME, this.#primaries.join(' '));
    this.#persistence.setMetadata(METADATA_NAME, undefined);
    const digest = digestOf(primary);
    if (!this.#primaries.includes(digest)) this.#primaries.push(digest);
    if (this.#primaries.length > MAX_FORMER_PRIMARIES) this.#primaries.splice(1, 1);
  }
}

const digestOf = ({ host, port }: Address): string =>
  createHash('sha256').update(`${host.toLowerCase()} ${port}`).digest('hex').slice(0, 16);
