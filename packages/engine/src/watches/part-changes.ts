import { spanOfLatin1 } from '@setwise/protocol';
import type { ResultChange } from '../query/live/watch-update.js';
import type { Row } from '../query/merging.js';
import { MemberList } from '../replies/member-list.js';
import { EMPTY_SET, type SetId, type Storage } from '../storage/index.js';
import { readDouble } from '../values/sorted-set/score-text.js';

/** What a part answers. A string has one character per byte, and a map is its keys and values in turn. */
export type PartReply = string | number | null | PartReply[];

/** About what each string of a reply takes on the JavaScript heap, beside its characters. */
export const STRING_BYTES = 48;

/** Reads a count or a score. Null stands for NaN, as it does in replies. */
export function numberOf(reply: PartReply): number {
  if (typeof reply === 'string') return readDouble(spanOfLatin1(reply));
  return typeof reply === 'number' ? reply : NaN;
}

/** Reads names and values in turn. */
export const rowsOf = (flat: readonly PartReply[]): Row[] =>
  Array.from({ length: flat.length >> 1 }, (_, i) => ({
    name: flat[2 * i] as string,
    value: numberOf(flat[2 * i + 1]),
  }));

const idsOf = ({ members }: Storage, names: readonly string[]): Int32Array =>
  Int32Array.from(names, (name) => members.intern(spanOfLatin1(name)));

/** Reads back what `pushUpdate` wrote on another server, and puts together a change that came in several pushes. */
export class ChangeAssembler {
  readonly #storage: Storage;
  #sets: Record<'added' | 'removed', SetId> = { added: EMPTY_SET, removed: EMPTY_SET };
  #isReset = false;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** Returns the change once it is whole. The caller releases its lists. */
  read(flat: readonly PartReply[]): ResultChange | undefined {
    const storage = this.#storage;
    const valueOf = (field: string): PartReply | undefined => flat.find((_, i) => i % 2 === 1 && flat[i - 1] === field);
    this.#isReset ||= valueOf('reset') === 1;
    for (const field of ['added', 'removed'] as const) {
      const ids = idsOf(storage, valueOf(field) as string[]);
      if (ids.length > 0) storage.sets.addMany((this.#sets[field] ||= storage.sets.create()), ids, ids.length);
    }
    if (valueOf('more') === 1) return undefined;

    const field = (['top', 'facets'] as const).find(valueOf);
    const items = rowsOf(field ? (valueOf(field) as PartReply[][]).flat() : []);
    const change = {
      reset: this.#isReset,
      added: new MemberList(storage, this.#sets.added),
      removed: new MemberList(storage, this.#sets.removed),
      count: numberOf(valueOf('count')!),
      rows: field && { field, items: items.map(({ name, value }) => ({ name: spanOfLatin1(name), value })) },
    };
    this.#sets = { added: EMPTY_SET, removed: EMPTY_SET };
    this.#isReset = false;
    return change;
  }

  /** Drops a change that will not be completed. */
  clear(): void {
    for (const set of Object.values(this.#sets)) if (set !== EMPTY_SET) this.#storage.sets.free(set);
    this.#sets = { added: EMPTY_SET, removed: EMPTY_SET };
    this.#isReset = false;
  }
}
