import { visitChanged, type Change } from '../changes/change.js';
import { KeyMap } from '../keyspace/key-map.js';
import type { Topic } from './topic.js';

/** How many keys of deleted topics one slice of upkeep takes out of the index. */
const KEYS_PER_SWEEP = 4000;

/** The topics, by what can change them. */
export class TopicIndex {
  /** Those that compare with `now`. */
  readonly relative = new Set<Topic>();
  readonly #byIdentity = new Map<string, Topic>();
  readonly #byKey = new KeyMap<Topic>();
  /** Each written key is matched with the patterns of all of these. */
  readonly #withPatterns = new Set<Topic>();
  /** Deleted topics whose keys are still in `#byKey`, with how many are left. A client may drop millions at once. */
  readonly #unswept = new Map<Topic, number>();

  get size(): number {
    return this.#byIdentity.size;
  }

  get(identity: string): Topic | undefined {
    return this.#byIdentity.get(identity);
  }

  add(topic: Topic): void {
    // Sweeping as many keys as come in keeps the index from growing, however fast watches come and go.
    this.sweep(topic.keys.length);
    this.#byIdentity.set(topic.identity, topic);
    for (const key of topic.keys) this.#byKey.add(topic.db.index, key, topic);
    if (topic.patterns.length > 0) this.#withPatterns.add(topic);
    if (topic.query.expression.isRelative) this.relative.add(topic);
  }

  delete(topic: Topic): void {
    this.#byIdentity.delete(topic.identity);
    this.#unswept.set(topic, topic.keys.length);
    this.#withPatterns.delete(topic);
    this.relative.delete(topic);
  }

  /** Takes keys of deleted topics out of the index. Returns whether any are left. */
  sweep(keyCount = KEYS_PER_SWEEP): boolean {
    for (const [topic, leftCount] of this.#unswept) {
      const keptCount = Math.max(0, leftCount - keyCount);
      for (const key of topic.keys.slice(keptCount, leftCount)) this.#byKey.delete(topic.db.index, key, topic);
      if (keptCount > 0) {
        this.#unswept.set(topic, keptCount);
        return true;
      }
      this.#unswept.delete(topic);
      keyCount -= leftCount;
    }
    return false;
  }

  /** The topics that read what has changed, each once. It is undefined if there are none. */
  touchedBy(change: Change): Set<Topic> | undefined {
    let topics: Set<Topic> | undefined;
    const add = (topic: Topic): void => {
      if (!this.#unswept.has(topic)) (topics ??= new Set()).add(topic);
    };
    visitChanged(
      change,
      (db, key) => {
        this.#byKey.get(db, key)?.forEach(add);
        for (const topic of this.#withPatterns) if (topic.db.index === db && topic.matches(key)) add(topic);
      },
      (db) => this.#byIdentity.forEach((topic) => (db === 'all' || db === topic.db.index) && add(topic)),
    );
    return topics;
  }
}
