import type { SetId, Storage } from '../../storage/index.js';

/** A new set of these members. */
export function setOf({ sets }: Storage, ids: ArrayLike<number>): SetId {
  const set = sets.create();
  try {
    sets.addMany(set, Int32Array.from(ids), ids.length);
  } catch (error) {
    sets.free(set);
    throw error;
  }
  return set;
}
