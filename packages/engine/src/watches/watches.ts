import { visitChanged, type Change } from '../changes/change.js';
import type { EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Database } from '../keyspace/database.js';
import { KeyMap } from '../keyspace/key-map.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { identityOf, type Expression } from '../query/expression.js';
import { LiveQuery } from '../query/live-query.js';
import type { ResultChange, WatchUpdate } from '../query/watch-update.js';
import { MemberList } from '../replies/member-list.js';
import type { CommandSpec } from '../specs/command-spec.js';
import { OutOfMemoryError } from '../storage/index.js';
import { pushEnd, pushUpdate } from './watch-pushes.js';
import type { Watcher } from './watcher.js';

/** One query, with everyone who watches it. */
interface Topic {
  readonly identity: string;
  readonly query: LiveQuery;
  readonly watches: Set<Watch>;
}

interface Watch {
  readonly id: number;
  readonly watcher: Watcher;
  readonly topic: Topic;
  readonly isCountOnly: boolean;
  /** It is new, or it missed a change. */
  needsReset: boolean;
}

/** Live results: who watches which query, and telling them what each group of changes did to it. */
export class Watches {
  readonly #keyspace: Keyspace;
  readonly #settings: EngineSettings;
  readonly #topics = new Map<string, Topic>();
  readonly #topicsByKey = new KeyMap<Topic>();
  readonly #byWatcher = new Map<Watcher, Map<number, Watch>>();
  readonly #lastIds = new WeakMap<Watcher, number>();
  readonly #touched = new Set<Topic>();
  readonly #noMembers: MemberList;
  #unsubscribe: (() => void) | undefined;

  constructor(keyspace: Keyspace, settings: EngineSettings) {
    this.#keyspace = keyspace;
    this.#settings = settings;
    this.#noMembers = new MemberList(keyspace.storage);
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
    this.#lastIds.set(watcher, id);
    this.#byWatcher.set(watcher, watches.set(id, watch));
    topic.watches.add(watch);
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
    topic = { identity, query: new LiveQuery(this.#keyspace.storage, db, expression), watches: new Set() };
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
    topic.query.release();
    if (this.#topics.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }

  #notice(change: Change): void {
    if (change.kind === 'deadline' || change.kind === 'member-deadline') return;
    const touch = (topic: Topic): void => {
      this.#touched.add(topic);
      const edited = change.kind === 'edit' ? change.edit.members : undefined;
      if (change.kind === 'add' || change.kind === 'remove') topic.query.touch(change.members, change.count);
      else if (edited) topic.query.touch(edited, edited.length);
      else topic.query.touchAll();
      if (change.kind === 'replace') for (const watch of topic.watches) watch.needsReset = true;
    };
    visitChanged(
      change,
      (db, key) => this.#topicsByKey.get(db, key)?.forEach(touch),
      (db) => this.#topics.forEach((topic) => (db === 'all' || db === topic.query.db.index) && touch(topic)),
    );
  }

  #publish(): void {
    if (this.#touched.size === 0) return;
    const changes = new Map<Topic, ResultChange>();
    for (const topic of this.#touched) this.#guard(topic, () => changes.set(topic, topic.query.refresh()));
    this.#touched.clear();
    this.#deliver(
      [...changes.keys()].flatMap(({ watches }) => [...watches]),
      changes,
    );
  }

  /** Gives each watcher, in one call, all that its watches among these have to hear. Releases the changes. */
  #deliver(watches: readonly Watch[], changes: ReadonlyMap<Topic, ResultChange>): void {
    const resets = new Map<Topic, ResultChange>();
    const counts = new Map<ResultChange, ResultChange>();
    const updatesOf = new Map<Watcher, WatchUpdate[]>();
    for (const watch of watches) {
      const { id, watcher, topic, isCountOnly } = watch;
      let change = changes.get(topic);
      const isNews =
        change &&
        (isCountOnly ? change.added.length !== change.removed.length : change.added.length + change.removed.length > 0);
      if (!isNews && !watch.needsReset) continue;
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
    for (const { added, removed } of [...changes.values(), ...resets.values()]) {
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
      for (const watch of topic.watches) this.#cancel(watch, `OOM ${error.message}`);
    }
  }
}
