import { visitChanged, type Change } from '../changes/change.js';
import { KeyMap } from '../keyspace/key-map.js';
import type { Topic } from './topic.js';

/** The topics, by what can change them. */
export class TopicIndex {
  /** Those that compare with `now`. */
  readonly relative = new Set<Topic>();
  readonly #byIdentity = new Map<string, Topic>();
  readonly #byKey = new KeyMap<Topic>();
  /** Each written key is matched with the patterns of all of these. */
  readonly #withPatterns = new Set<Topic>();

  get size(): number {
    return this.#byIdentity.size;
  }

  get(identity: string): Topic | undefined {
    return this.#byIdentity.get(identity);
  }

  add(topic: Topic): void {
    this.#byIdentity.set(topic.identity, topic);
    for (const key of topic.keys) this.#byKey.add(topic.db.index, key, topic);
    if (topic.patterns.length > 0) this.#withPatterns.add(topic);
    if (topic.query.expression.isRelative) this.relative.add(topic);
  }

  delete(topic: Topic): void {
    this.#byIdentity.delete(topic.identity);
    for (const key of topic.keys) this.#byKey.delete(topic.db.index, key, topic);
    this.#withPatterns.delete(topic);
    this.relative.delete(topic);
  }

  /** The topics that read what has changed, each once. It is undefined if there are none. */
  touchedBy(change: Change): Set<Topic> | undefined {
    let topics: Set<Topic> | undefined;
    const add = (topic: Topic): void => void (topics ??= new Set()).add(topic);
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
