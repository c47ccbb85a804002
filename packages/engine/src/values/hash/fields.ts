import type { Span } from '@setwise/protocol';
import type { FieldValues, HashId, MemberId, Storage } from '../../storage/index.js';

/** A field of a hash. The value is borrowed until the hash changes. */
export interface Field {
  readonly name: MemberId;
  readonly value: Span;
}

export const PAGE_FIELDS = 256;
/** The latest deadline that Redis gives a field, which lies in the year 4199. */
export const MAX_FIELD_DEADLINE_MS = 2 ** 46 - 1;

/** Up to `count` fields from this rank on. */
export function readFields({ hashes }: Storage, hash: HashId, rank: number, count: number): Field[] {
  const fields: Field[] = [];
  hashes.visit(hash, rank, rank + count, (name, bytes, start, end) =>
    fields.push({ name, value: { bytes, start, end } }),
  );
  return fields;
}

/** All fields of a hash, a page at a time. The hash must not change meanwhile. */
export function* pagesOfHash(storage: Storage, hash: HashId): Generator<Field[]> {
  for (let rank = 0; rank < storage.hashes.size(hash); rank += PAGE_FIELDS)
    yield readFields(storage, hash, rank, PAGE_FIELDS);
}

export const fieldValuesOf = (fields: readonly Field[]): FieldValues => ({
  fields: Int32Array.from(fields, ({ name }) => name),
  valueAt: (index) => fields[index].value,
});
