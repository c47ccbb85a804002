import type { Span } from '@setwise/protocol';
import type { MergedResult, PartChange } from '../query/live/merged-result.js';
import type { ResultChange } from '../query/live/watch-update.js';
import { KEY_BYTES, MIN_MEASURED_CHANGES, type Refresh, type Source, type Watch } from './topic.js';

/** Hears the parts of a merged topic. */
export interface FeedListener {
  /** Takes changes that happened together. They are borrowed. */
  changed(changes: readonly PartChange[]): void;
  /** Nothing is known of this part until its next reset. */
  interrupted(part: number): void;
  /** A part cannot be followed any more, for the reason in this error line. */
  ended(reason: string): void;
  /** Runs work that may find storage full, which ends the watches. */
  guard(work: () => void): void;
}

/** The watches of the parts, here or on other servers. */
export interface Feed {
  /** What they take on this server. */
  heldBytes(): number;
  stop(): void;
}

/** A live result whose parts are watched one by one. Watches of equal subjects share one topic. */
export interface MergedSubject {
  readonly identity: string;
  /** The keys and patterns of all parts, and whose patterns they are. */
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  readonly readerIdentity: string;
  createResult(): MergedResult;
  /** It may call the listener before it returns. If it throws, it leaves no part watched. */
  openFeed(listener: FeedListener): Feed;
}

/** One merged live result, with everyone who watches it. */
export class MergedTopic implements Source {
  readonly watches = new Set<Watch>();
  readonly identity: string;
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  readonly readerIdentity: string;
  readonly result: MergedResult;
  feed: Feed | undefined;
  /** What it took in storage and on the JavaScript heap when it was last measured. */
  pageBytes = 0;
  heapBytes = 0;
  #changesUntilMeasured = 0;

  constructor({ identity, keys, patterns, readerIdentity, createResult }: MergedSubject) {
    this.identity = identity;
    this.keys = keys;
    this.patterns = patterns;
    this.readerIdentity = readerIdentity;
    this.result = createResult();
  }

  get isKnown(): boolean {
    return this.result.isKnown;
  }

  get sizeBytes(): number {
    return this.heapBytes + this.pageBytes + (this.feed?.heldBytes() ?? 0);
  }

  refresh(changes: readonly PartChange[]): Refresh {
    const { result } = this;
    const formerCount = result.count;
    const hasReset = changes.some(({ change }) => change.reset);
    if (hasReset) for (const watch of this.watches) watch.needsReset = true;
    const change = result.apply(changes);
    for (const { change: part } of changes) this.#changesUntilMeasured -= part.added.length + part.removed.length;
    if (hasReset || this.#changesUntilMeasured < 0) {
      this.pageBytes = result.pageBytes;
      this.#changesUntilMeasured = Math.max(MIN_MEASURED_CHANGES, result.count / 8);
    }
    this.heapBytes =
      2 * this.identity.length + KEY_BYTES * (this.keys.length + this.patterns.length) + result.heapBytes;
    return { change, hasNewCount: result.count !== formerCount };
  }

  whole(): ResultChange {
    return this.result.whole();
  }

  release(): void {
    this.feed?.stop();
    this.result.release();
  }
}
