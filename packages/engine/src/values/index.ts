import type { Entry } from '../entries/entry.js';
import type { Storage } from '../storage/index.js';
import { hashType } from './hash/hash-type.js';
import type { ValueType } from './record/value-type.js';
import { setType } from './set/set-type.js';
import { sortedSetType } from './sorted-set/sorted-set-type.js';
import { stringType } from './string/string-type.js';

const BY_NAME: { readonly [Held in Entry as Held['type']]: ValueType<number, Held> } = {
  string: stringType,
  set: setType,
  zset: sortedSetType,
  hash: hashType,
};

export const VALUE_TYPES: readonly ValueType[] = Object.values(BY_NAME);

const BY_TAG: ValueType[] = [];
for (const type of VALUE_TYPES) BY_TAG[type.tag] = type;

export const typeWithTag = (tag: number): ValueType => BY_TAG[tag];

export const typeOf = (entry: Entry): ValueType => BY_NAME[entry.type];

/** A frozen copy: later writes to either entry do not reach the other. */
export function copyEntry(storage: Storage, entry: Entry): Entry {
  const type = typeOf(entry);
  const value = type.freeze(storage, type.valueIn(entry));
  try {
    return type.entryOf(value, entry.deadlineMs, entry.memberDeadlines?.copy());
  } catch (error) {
    type.free(storage, value);
    throw error;
  }
}

export function freeEntry(storage: Storage, entry: Entry): void {
  const type = typeOf(entry);
  type.free(storage, type.valueIn(entry));
  entry.memberDeadlines?.release();
}

/** Frees the entry of a key that is deleted or replaced. Unlike a copy, it may have been the last to hold its members. */
export function discardEntry(storage: Storage, entry: Entry): void {
  const type = typeOf(entry);
  if (type.collection) storage.suspect(type.collection.memberBytes(storage, type.valueIn(entry)));
  freeEntry(storage, entry);
}
