import type { Span } from '@setwise/protocol';
import type { Database } from '../keyspace/database.js';
import { Glob } from '../patterns/glob.js';
import { identityOf, type Expression } from '../query/expressions/terms.js';
import { LiveQuery } from '../query/live/live-query.js';
import type { LiveView } from '../query/live/live-view.js';
import type { ResultChange } from '../query/live/watch-update.js';
import { LiveScope, type CommandScope } from '../query/scopes.js';
import type { Storage } from '../storage/index.js';
import type { Watcher } from './watcher.js';

/** About what each key of a watched expression takes on the JavaScript heap, beside its name, and what each watch does. */
export const KEY_BYTES = 896;
export const WATCH_BYTES = 512;
export const MIN_MEASURED_CHANGES = 256;

/** A live result as its watches see it: a `Topic`, or a `MergedTopic` of several. */
export interface Source {
  readonly watches: Set<Watch>;
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  /** Says which keys its patterns may match. */
  readonly readerIdentity: string;
  /** While false, it has no result to show. */
  readonly isKnown: boolean;
  /** What it takes in storage and on the JavaScript heap, and that with all that it keeps alive. */
  readonly pageBytes: number;
  readonly heapBytes: number;
  readonly sizeBytes: number;
  whole(): ResultChange;
  release(): void;
}

export interface Watch {
  readonly id: number;
  readonly watcher: Watcher;
  readonly topic: Source;
  readonly isCountOnly: boolean;
  /** It is new, or it missed a change. */
  needsReset: boolean;
  /** Set while its command waits for the first result. It is called just before that is sent, or with why it never will be. */
  onStart?: ((failure?: string) => void) | undefined;
}

/** What a watch shows of its query's result. Watches of equal subjects share one topic. */
export interface Subject {
  readonly expression: Expression;
  readonly scope: CommandScope;
  /** Without it, the watch shows the members or their number. */
  readonly view?: {
    readonly identity: string;
    /** Whether it matches keys by a pattern, and so depends on which keys its user may read. */
    readonly hasPattern: boolean;
    create(query: LiveQuery): LiveView;
  };
}

export function identityOfSubject({ expression, scope, view }: Subject): string {
  const reader = expression.patterns.length > 0 || view?.hasPattern ? scope.reader.identity : '';
  return `${scope.db.index} ${identityOf(expression)} ${view?.identity ?? ''} ${reader}`;
}

/** What a refresh did to a topic's result. */
export interface Refresh {
  /** It is undefined if a view has nothing new. */
  readonly change: ResultChange | undefined;
  readonly hasNewCount: boolean;
}

/** One live query, with everyone who watches it. */
export class Topic implements Source {
  readonly isKnown = true;
  readonly watches = new Set<Watch>();
  readonly query: LiveQuery;
  readonly view: LiveView | undefined;
  readonly keys: readonly Span[];
  readonly patterns: readonly Span[];
  /** What the result took in storage, and the rest on the JavaScript heap, when they were last measured. */
  pageBytes: number;
  heapBytes: number;
  /** It is not refreshed before this time on the monotonic clock. */
  restsUntilMs = 0;
  readonly #nameBytes: number;
  readonly #globs: readonly Glob[];
  readonly #unpins: (() => void)[];
  #changesUntilMeasured = 0;

  constructor(
    readonly identity: string,
    storage: Storage,
    { expression, scope, view }: Subject,
  ) {
    this.query = new LiveQuery(storage, new LiveScope(storage, scope), expression);
    try {
      this.view = view?.create(this.query);
    } catch (error) {
      this.query.release();
      throw error;
    }
    this.keys = [...expression.keys, ...(this.view?.keys ?? [])];
    this.patterns = [...expression.patterns, ...(this.view?.patterns ?? [])];
    this.#globs = this.patterns.map((pattern) => new Glob(pattern));
    this.#unpins = this.patterns.map((pattern) => scope.patternIndex.pin(scope.db, pattern));
    this.#nameBytes = [...this.keys, ...this.patterns].reduce(
      (sum, { start, end }) => sum + KEY_BYTES + (end - start),
      2 * identity.length,
    );
    this.heapBytes = this.#nameBytes + (this.view?.sizeBytes ?? 0);
    this.pageBytes = this.query.sizeBytes;
  }

  get db(): Database {
    return this.query.scope.db;
  }

  get readerIdentity(): string {
    return this.query.scope.reader.identity;
  }

  get sizeBytes(): number {
    return this.heapBytes + this.pageBytes;
  }

  matches(key: Span): boolean {
    return this.#globs.some((glob) => glob.matches(key));
  }

  refresh(): Refresh {
    const { query, view } = this;
    const formerCount = query.count;
    const change = view ? view.refresh() : query.refresh(this.#needsMembers());
    // Measuring costs a step for each leaf, so it waits until a fair share of the result may have changed.
    const changes = Math.max(
      change ? change.added.length + change.removed.length : 0,
      Math.abs(query.count - formerCount),
    );
    this.#changesUntilMeasured -= changes;
    if (this.#changesUntilMeasured < 0) {
      this.pageBytes = query.sizeBytes;
      this.#changesUntilMeasured = Math.max(MIN_MEASURED_CHANGES, query.count / 8);
    }
    this.heapBytes = this.#nameBytes + (view?.sizeBytes ?? 0);
    return { change, hasNewCount: query.count !== formerCount };
  }

  /** The whole result, for a watcher who starts from empty. */
  whole(): ResultChange {
    return (this.view ?? this.query).whole();
  }

  release(): void {
    this.query.release();
    for (const unpin of this.#unpins) unpin();
  }

  #needsMembers(): boolean {
    for (const { isCountOnly } of this.watches) if (!isCountOnly) return true;
    return false;
  }
}
