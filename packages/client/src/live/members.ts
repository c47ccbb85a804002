import { identityOf, type Bytes } from '../commands/values.js';

const CHUNK_LENGTH = 1024;

/** The members of a result at one moment, in the order in which they arrived. It never changes. */
export class Members<Value = string> implements Iterable<Value> {
  readonly #chunks: readonly (readonly Value[])[];

  constructor(
    chunks: readonly (readonly Value[])[],
    readonly length: number,
  ) {
    this.#chunks = chunks;
  }

  /** From `start` up to `end`, neither negative. It costs what it returns, so a long list can be drawn in windows. */
  slice(start = 0, end = this.length): Value[] {
    const found: Value[] = [];
    let offset = 0;
    for (const chunk of this.#chunks) {
      if (offset >= end) break;
      if (offset + chunk.length > start) found.push(...chunk.slice(Math.max(0, start - offset), end - offset));
      offset += chunk.length;
    }
    return found;
  }

  *[Symbol.iterator](): Iterator<Value> {
    for (const chunk of this.#chunks) yield* chunk;
  }
}

interface Chunk {
  /** Replaced and never changed, because snapshots share it. */
  members: readonly Bytes[];
}

/** A result as it changes. A change copies only the chunks that it touches, and a snapshot only the list of chunks. */
export class MemberTable {
  readonly #homes = new Map<string, Chunk>();
  #chunks: Chunk[] = [];

  add(members: readonly Bytes[]): void {
    for (let at = 0; at < members.length;) {
      let chunk = this.#chunks.at(-1);
      if (!chunk || chunk.members.length === CHUNK_LENGTH) this.#chunks.push((chunk = { members: [] }));
      const fitting = members.slice(at, (at += CHUNK_LENGTH - chunk.members.length));
      chunk.members = chunk.members.concat(fitting);
      for (const member of fitting) this.#homes.set(identityOf(member), chunk);
    }
  }

  remove(members: readonly Bytes[]): void {
    const touched = new Set<Chunk | undefined>();
    for (const identity of members.map(identityOf)) {
      touched.add(this.#homes.get(identity));
      this.#homes.delete(identity);
    }
    for (const chunk of touched) {
      if (chunk) chunk.members = chunk.members.filter((member) => this.#homes.has(identityOf(member)));
    }
    // Packing costs the whole result, so it waits until most of the room is empty.
    if (this.#chunks.length > 2 + (4 * this.#homes.size) / CHUNK_LENGTH) {
      for (const chunk of this.#chunks.splice(0)) this.add(chunk.members);
    }
  }

  snapshot(): Members<Bytes> {
    return new Members(
      this.#chunks.map((chunk) => chunk.members),
      this.#homes.size,
    );
  }
}
