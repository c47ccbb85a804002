import { invariant } from '../memory/invariant.js';
import type { Address, Heap } from '../memory/heap.js';
import { Directory } from './directory.js';
import { chunkOf, countOf, DIRECTORY, isBitmap, kindOf, leafWords, MAX_LIST_IDS, membersOf } from './nodes.js';
import { readLeaf } from './reading.js';

const LOWEST_ID = 1 << 31;

/** Checks the rules that nodes.ts states, and answers the set's size. */
export function validateSet(heap: Heap, root: Address, exists: (id: number) => boolean): number {
  const set = new Directory(heap).open(root);
  let members = 0;
  for (let index = 0; index < set.length; index++) {
    const leaf = set.leaf(index);
    const words = heap.words(leaf);
    const at = heap.offset(leaf);
    const count = countOf(words, at);
    invariant(kindOf(words, at) !== DIRECTORY && count > 0, 'a leaf is a list or a bitmap, and not empty');
    invariant(leafWords(words, at) <= heap.capacityWords(leaf), 'a leaf fits its block');
    const ids = new Int32Array(count + 1);
    invariant(readLeaf(heap, leaf, LOWEST_ID, ids, 0, count + 1) === count, 'a leaf counts its ids');
    for (let i = 0; i < count; i++) {
      invariant(i === 0 || ids[i - 1] < ids[i], 'ids ascend');
      invariant(exists(ids[i]), 'every id stands for a member');
    }
    invariant(set.key(index) <= chunkOf(ids[0]) && chunkOf(ids[count - 1]) < set.key(index + 1), 'keys part leaves');
    if (isBitmap(words, at)) invariant(leaf !== root && set.key(index) === chunkOf(ids[0]), 'a bitmap has its key');
    else invariant(count <= MAX_LIST_IDS && (set.length > 1 || leaf === root), 'a list is short, and alone a root');
    members += count;
  }
  invariant(members === membersOf(heap.words(root), heap.offset(root)), 'a directory counts its members');
  return members;
}
