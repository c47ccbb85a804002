import { visitChanged, type Change } from '../changes/change.js';
import type { Host } from '../environment/host.js';
import type { EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Database } from '../keyspace/database.js';
import { KeyMap } from '../keyspace/key-map.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { identityOf, type Expression } from '../query/expression.js';
import { LiveQuery, MAX_PROBED, MAX_TOUCHED } from '../query/live-query.js';
import type { ResultChange, WatchUpdate } from '../query/watch-update.js';
import { MemberList } from '../replies/member-list.js';
import { setOf } from '../replies/members.js';
import { checkRoom } from '../replies/replier.js';
import type { CommandSpec } from '../specs/command-spec.js';
import { OutOfMemoryError } from '../storage/index.js';
import { SLICE_MS } from '../tick/time-slice.js';
import { Topic, WATCH_BYTES, type Refresh, type Watch } from './topic.js';
import { pushEnd, pushUpdate } from './watch-pushes.js';
import type { Watcher } from './watcher.js';

/** How long the live queries may take after one group of changes. Those that are left are refreshed in later slices. */
const MAX_REFRESH_MS = 20;

/** The account of the clients' memory, as live results need it. */
export interface WatchBudget {
  /** Whether all that clients hold is within their limit. */
  readonly hasRoom: boolean;
  refusal(): Error;
}

/** Live results: who watches which query, and telling them what each group of changes did to it. */
export class Watches {
  readonly #keyspace: Keyspace;
  readonly #settings: EngineSettings;
  readonly #topics = new Map<string, Topic>();
  readonly #topicsByKey = new KeyMap<Topic>();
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

  constructor(keyspace: Keyspace, settings: EngineSettings, host: Host, budget: () => WatchBudget) {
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

  has(watcher: Watcher): boolean {
    return this.#byWatcher.has(watcher);
  }

  /** Returns the id. The current result follows the running command's reply. */
  add(watcher: Watcher, db: Database, expression: Expression, isCountOnly: boolean): number {
    const watches = this.#byWatcher.get(watcher) ?? new Map<number, Watch>();
    const { maxWatches } = this.#settings;
    if (watches.size >= maxWatches) throw new CommandError(`ERR a connection may have ${maxWatches} watches at most`);
    const topic = this.#topicFor(db, expression);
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
    return id;
  }

  /** False if the watcher has no such watch. */
  end(watcher: Watcher, id: number): boolean {
    const watches = this.#byWatcher.get(watcher);
    const watch = watches?.get(id);
    if (!watches || !watch) return false;
    watches.delete(id);
    if (watches.size === 0) this.#byWatcher.delete(watcher);
    watch.topic.watches.delete(watch);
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
      const mayRead = watch.topic.query.expression.keys.every((key) => user.mayUse(key, 'read'));
      if (mayRead && user.mayRun(watchCommand) && user.permissions.isEnabled) continue;
      this.#cancel(watch, 'NOPERM this user may no longer watch this query');
    }
  }

  /** Sends the whole result to each of the watcher's watches that needs it. */
  catchUp(watcher: Watcher): void {
    watcher.push(() => this.#deliver(this.#watchesOf(watcher), new Map()));
  }

  /** Refreshes the queries that were put off, for one time slice. Returns whether any are left. */
  refreshPostponed(): boolean {
    if (this.#postponed.size > 0) this.#refresh(this.#postponed, SLICE_MS);
    return this.#postponed.size > 0;
  }

  #watchesOf(watcher: Watcher): Watch[] {
    return [...(this.#byWatcher.get(watcher)?.values() ?? [])];
  }

  #cancel({ watcher, id }: Watch, reason: string): void {
    if (!this.end(watcher, id)) return;
    const { transport } = watcher;
    watcher.push(() => (transport.watchEnded ? transport.watchEnded(id, reason) : pushEnd(watcher.reply, id, reason)));
  }

  #topicFor(db: Database, expression: Expression): Topic {
    const identity = `${db.index} ${identityOf(expression)}`;
    let topic = this.#topics.get(identity);
    if (topic) return topic;
    topic = new Topic(identity, new LiveQuery(this.#keyspace.storage, db, expression));
    this.#heapBytes += topic.expressionBytes;
    this.#pageBytes += topic.pageBytes;
    this.#topics.set(identity, topic);
    for (const key of expression.keys) this.#topicsByKey.add(db.index, key, topic);
    this.#unsubscribe ??= this.#keyspace.changes.subscribe({
      change: (it) => this.#notice(it),
      commit: () => this.#publish(),
    });
    return topic;
  }

  #dropTopic(topic: Topic): void {
    const { db, expression } = topic.query;
    for (const key of expression.keys) this.#topicsByKey.delete(db.index, key, topic);
    this.#topics.delete(topic.identity);
    this.#touched.delete(topic);
    this.#postponed.delete(topic);
    this.#heapBytes -= topic.expressionBytes;
    this.#pageBytes -= topic.pageBytes;
    topic.query.release();
    if (this.#topics.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #notice(change: Change): void {
    if (change.kind === 'deadline' || change.kind === 'member-deadline') return;
    const topics: Topic[] = [];
    visitChanged(
      change,
      (db, key) => this.#topicsByKey.get(db, key)?.forEach((topic) => topics.push(topic)),
      (db) => this.#topics.forEach((topic) => (db === 'all' || db === topic.query.db.index) && topics.push(topic)),
    );
    if (topics.length === 0) return;
    for (const topic of topics) {
      this.#touched.add(topic);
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
  #touchMembers(topics: readonly Topic[], members: Int32Array | undefined): void {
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
    const refreshes = new Map<Topic, Refresh>();
    for (const topic of due) {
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

  #refreshOne(topic: Topic, refreshes: Map<Topic, Refresh>): void {
    const formerBytes = topic.pageBytes;
    refreshes.set(topic, topic.refresh());
    this.#pageBytes += topic.pageBytes - formerBytes;
    if (topic.pageBytes > formerBytes && !this.#budget().hasRoom)
      this.#cancelAll(topic, this.#budget().refusal().message);
  }

  /** Gives each watcher, in one call, all that its watches among these have to hear. Releases the changes. */
  #deliver(watches: readonly Watch[], refreshes: ReadonlyMap<Topic, Refresh>): void {
    const resets = new Map<Topic, ResultChange>();
    const counts = new Map<ResultChange, ResultChange>();
    const updatesOf = new Map<Watcher, WatchUpdate[]>();
    for (const watch of watches) {
      const { id, watcher, topic, isCountOnly } = watch;
      const refresh = refreshes.get(topic);
      let change = refresh?.change;
      const isNews = isCountOnly ? refresh?.hasNewCount : change && change.added.length + change.removed.length > 0;
      // A result that is out of date is sent once it has been refreshed.
      if ((!isNews && !watch.needsReset) || this.#postponed.has(topic)) continue;
      if (watcher.transport.isBehind) {
        watch.needsReset = true;
        continue;
      }
      if (watch.needsReset) {
        if (!resets.has(topic) && topic.watches.has(watch))
          this.#guard(topic, () => resets.set(topic, topic.query.whole()));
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
    for (const { added, removed } of [...Array.from(refreshes.values(), ({ change }) => change), ...resets.values()]) {
      added.release();
      removed.release();
    }
  }

  /** A result that cannot be kept for want of memory ends its watches. The write that caused it stands. */
  #guard(topic: Topic, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.#cancelAll(topic, `OOM ${error.message}`);
    }
  }

  #cancelAll({ watches }: Topic, reason: string): void {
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
