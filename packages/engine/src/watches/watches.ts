import type { Change } from '../changes/change.js';
import type { Host } from '../environment/host.js';
import type { EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { MAX_PROBED, MAX_TOUCHED } from '../query/live/live-query.js';
import { releaseChange } from '../query/live/live-view.js';
import type { ResultChange, WatchUpdate } from '../query/live/watch-update.js';
import { MemberList } from '../replies/member-list.js';
import { checkRoom } from '../replies/replier.js';
import type { CommandSpec } from '../specs/command-spec.js';
import { OutOfMemoryError } from '../storage/index.js';
import { SLICE_MS } from '../tick/time-slice.js';
import { setOf } from '../values/set/set-of.js';
import { MergedTopic, type FeedListener, type MergedSubject } from './merged-topic.js';
import { TopicIndex } from './topic-index.js';
import { identityOfSubject, Topic, WATCH_BYTES, type Refresh, type Source, type Subject, type Watch } from './topic.js';
import { pushEnd, pushUpdate } from './watch-pushes.js';
import type { Watcher } from './watcher.js';

/** How long the live queries may take after one group of changes. Those that are left are refreshed in later slices. */
const MAX_REFRESH_MS = 20;
/**
 * A query with a pattern costs more the more keys match. If a refresh took longer than a slice, the query rests for this
 * many times as long, and then sends the changes of that time as one.
 */
const REST_FACTOR = 10;
/** How often `now` moves on in a live query. Upkeep may be a tenth of a second late, and this keeps it within a second. */
const NOW_STEP_MS = 800;

/** The account of the clients' memory, as live results need it. */
export interface WatchBudget {
  /** Whether all that clients hold is within their limit. */
  readonly hasRoom: boolean;
  refusal(): Error;
}

interface Parts {
  readonly keyspace: Keyspace;
  readonly settings: EngineSettings;
  readonly host: Host;
  budget(): WatchBudget;
}

/** Live results: who watches which query, and telling them what each group of changes did to it. */
export class Watches {
  readonly #keyspace: Keyspace;
  readonly #settings: EngineSettings;
  readonly #topics = new TopicIndex();
  readonly #merged = new Map<string, MergedTopic>();
  readonly #byWatcher = new Map<Watcher, Map<number, Watch>>();
  readonly #lastIds = new WeakMap<Watcher, number>();
  readonly #host: Host;
  readonly #budget: () => WatchBudget;
  /** The topics that the open group of changes has touched, and those whose refresh was put off. */
  readonly #touched = new Set<Topic>();
  readonly #postponed = new Set<Topic>();
  readonly #noMembers: MemberList;
  #heapBytes = 0;
  #pageBytes = 0;
  #unsubscribe: (() => void) | undefined;

  constructor({ keyspace, settings, host, budget }: Parts) {
    this.#keyspace = keyspace;
    this.#settings = settings;
    this.#host = host;
    this.#budget = budget;
    this.#noMembers = new MemberList(keyspace.storage);
  }

  /** What all live results take. */
  get sizeBytes(): number {
    return this.#heapBytes + this.#pageBytes;
  }

  /** The part of `sizeBytes` that lies in storage. */
  get pageBytes(): number {
    return this.#pageBytes;
  }

  /** The watchers of one query share its cost. */
  heldBy(watcher: Watcher): number {
    return this.#watchesOf(watcher).reduce(
      (sum, { topic }) => sum + WATCH_BYTES + topic.sizeBytes / topic.watches.size,
      0,
    );
  }

  get queryCount(): number {
    return this.#topics.size;
  }

  get watchCount(): number {
    return [...this.#byWatcher.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** When `now` next moves on in a live query, or Infinity. */
  get nextDueMs(): number {
    return [...this.#topics.relative].reduce(
      (dueMs, { query }) => Math.min(dueMs, query.scope.nowMs + NOW_STEP_MS),
      Infinity,
    );
  }

  has(watcher: Watcher): boolean {
    return this.#byWatcher.has(watcher);
  }

  /** Returns the id. The current result follows the running command's reply. */
  add(watcher: Watcher, subject: Subject, isCountOnly: boolean): number {
    return this.#attach(watcher, () => this.#topicFor(subject), isCountOnly).id;
  }

  /**
   * Calls `answer` with the id once every part has sent its result, which then follows. It returns a promise if that
   * takes time, and that rejects if some part cannot be watched.
   */
  addMerged(
    watcher: Watcher,
    subject: MergedSubject,
    isCountOnly: boolean,
    answer: (id: number) => void,
  ): void | Promise<void> {
    const watch = this.#attach(watcher, () => this.#mergedTopicFor(subject), isCountOnly);
    if (watch.topic.isKnown) return answer(watch.id);
    return new Promise((resolve, reject) => {
      watch.onStart = (failure) => {
        watch.onStart = undefined;
        if (failure === undefined) resolve(answer(watch.id));
        else reject(new CommandError(failure));
      };
    });
  }

  /** False if the watcher has no such watch. */
  end(watcher: Watcher, id: number): boolean {
    const watches = this.#byWatcher.get(watcher);
    const watch = watches?.get(id);
    if (!watches || !watch) return false;
    watches.delete(id);
    if (watches.size === 0) this.#byWatcher.delete(watcher);
    watch.topic.watches.delete(watch);
    watch.onStart?.('ERR the watch was ended before it began');
    this.#heapBytes -= WATCH_BYTES;
    if (watch.topic.watches.size === 0) this.#dropTopic(watch.topic);
    return true;
  }

  /** With a reason, which is an error line, the watcher is told. */
  endAll(watcher: Watcher, reason?: string): void {
    for (const watch of this.#watchesOf(watcher)) {
      if (reason === undefined) this.end(watcher, watch.id);
      else this.#cancel(watch, reason);
    }
  }

  /** Ends the watches that the watcher's user could not start now. */
  review(watcher: Watcher, watchCommand: CommandSpec): void {
    const { user } = watcher;
    for (const watch of this.#watchesOf(watcher)) {
      const { keys, patterns, readerIdentity } = watch.topic;
      const matchesAlike = patterns.length === 0 || readerIdentity === user.readerFor(watchCommand).identity;
      if (
        matchesAlike &&
        user.permissions.isEnabled &&
        user.mayRunOn(
          watchCommand,
          keys.map((key) => ({ key, access: 'read' })),
        )
      )
        continue;
      this.#cancel(watch, 'NOPERM this user may no longer watch this query');
    }
  }

  /** Ends each of the watcher's watches for which there is a reason, which is an error line. A merged one follows its parts by itself. */
  endWhere(watcher: Watcher, reasonFor: (topic: Topic) => string | undefined): void {
    for (const watch of this.#watchesOf(watcher)) {
      const reason = watch.topic instanceof Topic ? reasonFor(watch.topic) : undefined;
      if (reason !== undefined) this.#cancel(watch, reason);
    }
  }

  /** Sends the whole result to each of the watcher's watches that needs it. */
  catchUp(watcher: Watcher): void {
    watcher.push(() => this.#deliver(this.#watchesOf(watcher), new Map()));
  }

  /** Refreshes the queries that were put off or whose `now` is due, for one time slice. Returns whether any are left. */
  refreshPostponed(): boolean {
    const { nowMs } = this.#keyspace.clock;
    for (const topic of this.#topics.relative) {
      if (Math.abs(nowMs - topic.query.scope.nowMs) < NOW_STEP_MS) continue;
      topic.query.scope.nowMs = nowMs;
      topic.query.touchAll();
      this.#postponed.add(topic);
    }
    if (this.#postponed.size > 0) this.#refresh(this.#postponed, SLICE_MS);
    return [...this.#postponed].some((topic) => !this.#isResting(topic));
  }

  /** Frees some of what ended watches have left. Returns whether there is more. */
  sweep(): boolean {
    return this.#topics.sweep();
  }

  #watchesOf(watcher: Watcher): Watch[] {
    return [...(this.#byWatcher.get(watcher)?.values() ?? [])];
  }

  #attach(watcher: Watcher, findTopic: () => Source, isCountOnly: boolean): Watch {
    const watches = this.#byWatcher.get(watcher) ?? new Map<number, Watch>();
    const { maxWatches } = this.#settings;
    if (watches.size >= maxWatches && !watcher.isFeed)
      throw new CommandError(`ERR a connection may have ${maxWatches} watches at most`);
    const topic = findTopic();
    const id = (this.#lastIds.get(watcher) ?? 0) + 1;
    const watch: Watch = { id, watcher, topic, isCountOnly, needsReset: true };
    this.#byWatcher.set(watcher, watches.set(id, watch));
    topic.watches.add(watch);
    this.#heapBytes += WATCH_BYTES;
    try {
      checkRoom(watcher, 0);
    } catch (error) {
      this.end(watcher, id);
      throw error;
    }
    this.#lastIds.set(watcher, id);
    this.catchUp(watcher);
    return watch;
  }

  #cancel({ watcher, id, onStart }: Watch, reason: string): void {
    // A watch that has not begun fails its command instead.
    onStart?.(reason);
    if (!this.end(watcher, id) || onStart) return;
    const { transport } = watcher;
    watcher.push(() => (transport.watchEnded ? transport.watchEnded(id, reason) : pushEnd(watcher.reply, id, reason)));
  }

  #topicFor(subject: Subject): Topic {
    const identity = identityOfSubject(subject);
    let topic = this.#topics.get(identity);
    if (topic) return topic;
    topic = new Topic(identity, this.#keyspace.storage, subject);
    this.#heapBytes += topic.heapBytes;
    this.#pageBytes += topic.pageBytes;
    this.#topics.add(topic);
    this.#unsubscribe ??= this.#keyspace.changes.subscribe({
      change: (it) => this.#notice(it),
      commit: () => this.#publish(),
    });
    return topic;
  }

  #mergedTopicFor(subject: MergedSubject): MergedTopic {
    const known = this.#merged.get(subject.identity);
    if (known) return known;
    const topic = new MergedTopic(subject);
    this.#merged.set(topic.identity, topic);
    // Until the feed is open there is no watch to end, so a failure is the command's.
    const guard = (work: () => void): void => {
      if (!topic.feed) work();
      else if (topic.watches.size > 0) this.#guard(topic, work);
    };
    const listener: FeedListener = {
      guard,
      changed: (changes) =>
        guard(() => {
          const refreshes = new Map<Source, Refresh>();
          this.#measure(topic, () => refreshes.set(topic, topic.refresh(changes)));
          this.#deliver([...topic.watches], refreshes);
        }),
      interrupted: (part) => topic.result.forget(part),
      ended: (reason) =>
        guard(() => {
          throw new CommandError(reason);
        }),
    };
    try {
      topic.feed = subject.openFeed(listener);
    } catch (error) {
      this.#dropTopic(topic);
      throw error;
    }
    return topic;
  }

  #dropTopic(topic: Source): void {
    this.#heapBytes -= topic.heapBytes;
    this.#pageBytes -= topic.pageBytes;
    topic.release();
    if (topic instanceof MergedTopic) this.#merged.delete(topic.identity);
    if (!(topic instanceof Topic)) return;
    this.#topics.delete(topic);
    this.#touched.delete(topic);
    this.#postponed.delete(topic);
    if (this.#topics.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #notice(change: Change): void {
    if (change.kind === 'deadline' || change.kind === 'member-deadline') return;
    const topics = this.#topics.touchedBy(change);
    if (!topics) return;
    for (const topic of topics) {
      this.#touched.add(topic);
      topic.view?.notice?.(change);
      if (change.kind === 'replace') for (const watch of topic.watches) watch.needsReset = true;
    }
    try {
      this.#touchMembers(topics, membersIn(change));
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.#touchMembers(topics, undefined);
    }
  }

  /** Without `members`, any member may have changed. */
  #touchMembers(topics: ReadonlySet<Topic>, members: Int32Array | undefined): void {
    const { storage } = this.#keyspace;
    if (!members || members.length > MAX_TOUCHED) return topics.forEach(({ query }) => query.touchAll());
    if (members.length <= MAX_PROBED) return topics.forEach(({ query }) => query.touch(members, members.length));
    const set = setOf(storage, members);
    try {
      for (const { query } of topics) query.touchSet(set);
    } finally {
      storage.sets.free(set);
    }
  }

  #publish(): void {
    if (this.#touched.size === 0) return;
    this.#refresh(this.#touched, MAX_REFRESH_MS);
    for (const topic of this.#touched) {
      this.#postponed.add(topic);
      this.#guard(topic, () => topic.query.postpone());
    }
    this.#touched.clear();
  }

  /** Takes topics out of `due` and tells their watchers, until the time is up. A synchronous watcher never waits. */
  #refresh(due: Set<Topic>, durationMs: number): void {
    const endsAtMs = due.size > 1 ? this.#host.monotonicMs() + durationMs : Infinity;
    const refreshes = new Map<Source, Refresh>();
    for (const topic of due) {
      if (this.#isResting(topic)) continue;
      due.delete(topic);
      this.#postponed.delete(topic);
      this.#guard(topic, () => this.#refreshOne(topic, refreshes));
      if (due.size > 0 && !isSynchronous(topic) && this.#host.monotonicMs() > endsAtMs) break;
    }
    this.#deliver(
      [...refreshes.keys()].flatMap(({ watches }) => [...watches]),
      refreshes,
    );
  }

  #isResting(topic: Topic): boolean {
    return topic.restsUntilMs > 0 && this.#host.monotonicMs() < topic.restsUntilMs && !isSynchronous(topic);
  }

  #refreshOne(topic: Topic, refreshes: Map<Source, Refresh>): void {
    const startedAtMs = topic.patterns.length > 0 ? this.#host.monotonicMs() : undefined;
    this.#measure(topic, () => {
      refreshes.set(topic, topic.refresh());
      const tookMs = startedAtMs === undefined ? 0 : this.#host.monotonicMs() - startedAtMs;
      topic.restsUntilMs = tookMs > SLICE_MS ? startedAtMs! + REST_FACTOR * tookMs : 0;
    });
  }

  /** Keeps the account of what a topic takes through its refresh. One that grows past the clients' limit is ended. */
  #measure(topic: Source, refresh: () => void): void {
    const { heapBytes, pageBytes } = topic;
    try {
      refresh();
    } finally {
      this.#heapBytes += topic.heapBytes - heapBytes;
      this.#pageBytes += topic.pageBytes - pageBytes;
    }
    if (topic.heapBytes + topic.pageBytes > heapBytes + pageBytes && !this.#budget().hasRoom)
      this.#cancelAll(topic, this.#budget().refusal().message);
  }

  /** Gives each watcher, in one call, all that its watches among these have to hear. Releases the changes. */
  #deliver(watches: readonly Watch[], refreshes: ReadonlyMap<Source, Refresh>): void {
    const resets = new Map<Source, ResultChange>();
    const counts = new Map<ResultChange, ResultChange>();
    const updatesOf = new Map<Watcher, WatchUpdate[]>();
    for (const watch of watches) {
      const { id, watcher, topic, isCountOnly } = watch;
      const refresh = refreshes.get(topic);
      let change = refresh?.change;
      const isNews = isCountOnly
        ? refresh?.hasNewCount
        : change && (change.rows || change.added.length + change.removed.length > 0);
      // A result that is out of date is sent once it has been refreshed.
      if ((!isNews && !watch.needsReset) || !topic.isKnown || this.#postponed.has(topic as Topic)) continue;
      watch.onStart?.();
      if (watcher.transport.isBehind) {
        watch.needsReset = true;
        continue;
      }
      if (watch.needsReset) {
        if (!resets.has(topic) && topic.watches.has(watch)) this.#guard(topic, () => resets.set(topic, topic.whole()));
        change = resets.get(topic);
        watch.needsReset = false;
      }
      if (!change) continue;
      if (isCountOnly) {
        if (!counts.has(change)) counts.set(change, { ...change, added: this.#noMembers, removed: this.#noMembers });
        change = counts.get(change)!;
      }
      const updates = updatesOf.get(watcher);
      if (updates) updates.push({ id, change });
      else updatesOf.set(watcher, [{ id, change }]);
    }
    for (const [{ transport }, updates] of updatesOf) {
      if (transport.deliver) transport.deliver(updates);
      else for (const update of updates) pushUpdate(transport.reply, update);
      transport.wake();
    }
    for (const { change } of refreshes.values()) if (change) releaseChange(change);
    resets.forEach(releaseChange);
  }

  /** A result that cannot be kept, for want of memory or because it is over a limit, ends its watches. The write that caused it stands. */
  #guard(topic: Source, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof CommandError) this.#cancelAll(topic, error.message);
      else if (error instanceof OutOfMemoryError) this.#cancelAll(topic, `OOM ${error.message}`);
      else throw error;
    }
  }

  #cancelAll({ watches }: Source, reason: string): void {
    for (const watch of watches) this.#cancel(watch, reason);
  }
}

function isSynchronous({ watches }: Topic): boolean {
  return watches.values().next().value?.watcher.transport.isSynchronous ?? false;
}

function membersIn(change: Change): Int32Array | undefined {
  if (change.kind === 'add' || change.kind === 'remove') return change.members.subarray(0, change.count);
  return change.kind === 'edit' ? change.edit.members : undefined;
}
