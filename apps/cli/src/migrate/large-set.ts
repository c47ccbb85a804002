const SHARDS = 256;

/** A set of strings that may outgrow the 2^24 entries of one Set. */
export class LargeSet {
  readonly #shards = Array.from({ length: SHARDS }, () => new Set<string>());

  has(text: string): boolean {
    return this.#shardOf(text).has(text);
  }

  /** Returns whether the string is new. */
  add(text: string): boolean {
    const shard = this.#shardOf(text);
    const sizeBefore = shard.size;
    return shard.add(text).size > sizeBefore;
  }

  delete(text: string): void {
    this.#shardOf(text).delete(text);
  }

  #shardOf(text: string): Set<string> {
    let hash = 0;
    for (let i = 0; i < text.length; i++) hash = (31 * hash + text.charCodeAt(i)) % SHARDS;
    return this.#shards[hash];
  }
}
