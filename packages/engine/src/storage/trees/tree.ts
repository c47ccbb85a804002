import { NO_ADDRESS, type Address } from '../memory/heap.js';
import { invariant } from '../memory/invariant.js';
import { copyWords } from '../memory/words.js';
import { EMPTY_TREE, MAX_LEAF_ENTRIES, type TreeNodes } from './tree-nodes.js';

/** A leaf that shrinks joins a neighbour if together they have no more entries than this. */
const JOINED_ENTRIES = MAX_LEAF_ENTRIES / 2;
const FREED_NODES_PER_SLICE = 256;

// The branches from the root down to the leaf that is being edited, and which child the path takes in each.
const pathBranches: Address[] = [];
const pathIndexes: number[] = [];

const MAX_KEY_WORDS = 8;
const scratchKey = new Int32Array(MAX_KEY_WORDS);

/**
 * A counted B+ tree in pages: entries of one size, found by key or by rank in logarithmic time.
 *
 * The object is only a view of `root`, so a million trees are a million blocks and no objects. An edit may change
 * `root`, also when it throws, and the owner stores it afterwards. An edit that throws leaves the same entries.
 * Copies share their nodes until one of them writes.
 */
export class Tree {
  /** After `find`, `findToEdit` or `seek`, the entry starts at `words[at]`. */
  words: Int32Array;
  at = 0;
  readonly #nodes: TreeNodes;
  #depth = 0;

  constructor(
    nodes: TreeNodes,
    public root: Address = EMPTY_TREE,
  ) {
    this.#nodes = nodes;
    this.words = nodes.heap.words(root);
  }

  get size(): number {
    return this.#nodes.size(this.root);
  }

  get hasOneEntry(): boolean {
    return this.#nodes.slotCount(this.root) === 1 && this.size === 1;
  }

  get sizeBytes(): number {
    return this.root === EMPTY_TREE ? 0 : this.#bytesBelow(this.root);
  }

  find(key: Int32Array): boolean {
    const nodes = this.#nodes;
    let node = this.root;
    while (nodes.isBranch(node)) node = nodes.child(node, nodes.searchChild(node, key));
    return this.#standOn(node, nodes.search(node, key));
  }

  /** As `find`, but the words after the entry's key may be written, and removing the entry can no longer fail. */
  findToEdit(key: Int32Array): boolean {
    const leaf = this.#ownPath(key, false);
    return this.#standOn(leaf, this.#nodes.search(leaf, key));
  }

  /** How many entries come before this key. */
  rankOf(key: Int32Array): number {
    const nodes = this.#nodes;
    let rank = 0;
    let node = this.root;
    while (nodes.isBranch(node)) {
      const index = nodes.searchChild(node, key);
      rank += nodes.size(node, index);
      node = nodes.child(node, index);
    }
    const index = nodes.search(node, key);
    return rank + (index < 0 ? ~index : index);
  }

  /** Stands on the entry of this rank, which must exist, and answers how many entries lie in a row from there on. */
  seek(rank: number): number {
    const nodes = this.#nodes;
    let node = this.root;
    while (nodes.isBranch(node)) {
      let index = 0;
      while (rank >= nodes.childSize(node, index)) rank -= nodes.childSize(node, index++);
      node = nodes.child(node, index);
    }
    this.#standOn(node, rank);
    return nodes.slotCount(node) - rank;
  }

  /** Adds an entry whose key the tree does not have. */
  insert(entry: Int32Array): void {
    this.insertRun(entry, 1);
  }

  /**
   * Adds the first of `count` new entries that lie in a row, and with it those that follow it directly in the tree's
   * order too, as far as its leaf has room. It answers how many it has added.
   */
  insertRun(entries: Int32Array, count: number): number {
    const nodes = this.#nodes;
    if (nodes.isFull(this.root)) this.#raiseRoot();
    const leaf = this.#ownPath(entries, true);
    const index = ~nodes.search(leaf, entries);
    const length =
      count === 1
        ? 1
        : this.#runLength(entries, Math.min(count, MAX_LEAF_ENTRIES - nodes.slotCount(leaf)), leaf, index);
    const roomy = this.#withRoom(leaf, length);
    nodes.openSlots(roomy, index, length);
    copyWords(entries, 0, length * nodes.layout.entryWords, nodes.heap.words(roomy), nodes.slotAt(roomy, index));
    if (roomy === leaf && index > 0) this.#recountPath(length);
    else this.#updatePath(roomy, length);
    return length;
  }

  /** Removes an entry that the tree has. It needs memory only to leave nodes that a copy shares. */
  remove(key: Int32Array): void {
    const nodes = this.#nodes;
    const leaf = this.#ownPath(key, false);
    const index = nodes.search(leaf, key);
    nodes.removeSlot(leaf, index);
    const tight = this.#tighten(leaf);
    if (tight === leaf && index > 0) return this.#recountPath(-1);
    this.#updatePath(tight, -1);
    this.#lowerRoot();
  }

  /** The root of a tree with the same entries. It costs the same whatever the size. */
  copy(): Address {
    const { heap } = this.#nodes;
    return this.#nodes.namedBlockCount(this.root) > 0 ? heap.share(this.root) : heap.copy(this.root);
  }

  /** Leaves the tree empty. */
  free(): void {
    this.#release(this.root);
    this.root = EMPTY_TREE;
  }

  /** As `free`, but the memory comes back in slices of the heap's upkeep. */
  freeLater(): void {
    const pending = [this.root];
    const postpone = (child: Address): void => void pending.push(child);
    this.root = EMPTY_TREE;
    this.#nodes.heap.freeLater(() => {
      for (let i = 0; i < FREED_NODES_PER_SLICE && pending.length > 0; i++) this.#release(pending.pop()!, postpone);
      return pending.length > 0;
    });
  }

  /** Throws if an invariant is broken. */
  validate(): void {
    if (this.root !== EMPTY_TREE) this.#validate(this.root);
    for (let rank = 0; rank < this.size; rank++) {
      this.seek(rank);
      invariant(this.rankOf(this.words.subarray(this.at)) === rank, "a tree's entries ascend");
    }
  }

  #standOn(leaf: Address, index: number): boolean {
    if (index < 0) return false;
    this.words = this.#nodes.heap.words(leaf);
    this.at = this.#nodes.slotAt(leaf, index);
    return true;
  }

  /**
   * Makes the nodes from the root to the key's leaf this tree's alone, records that path, and answers the leaf.
   * With `splitsFull` none of them is left full. Each step leaves a whole tree, so any of them may throw.
   */
  #ownPath(key: Int32Array, splitsFull: boolean): Address {
    const nodes = this.#nodes;
    this.root = this.#own(this.root);
    this.#depth = 0;
    let node = this.root;
    while (nodes.isBranch(node)) {
      let index = nodes.searchChild(node, key);
      let child = nodes.child(node, index);
      if (nodes.heap.isShared(child)) nodes.setChild(node, index, (child = this.#own(child)));
      if (splitsFull && nodes.isFull(child)) {
        this.#split(node, index);
        index = nodes.searchChild(node, key);
        child = nodes.child(node, index);
      }
      pathBranches[this.#depth] = node;
      pathIndexes[this.#depth++] = index;
      node = child;
    }
    return node;
  }

  /** The node itself if no copy shares it, and otherwise a duplicate that takes its place in this tree. */
  #own(node: Address): Address {
    const nodes = this.#nodes;
    if (!nodes.heap.isShared(node)) return node;
    const own = nodes.slice(node, 0, nodes.slotCount(node));
    nodes.shareNamedBlocks(node);
    nodes.heap.free(node);
    return own;
  }

  #raiseRoot(): void {
    const root = this.#nodes.createBranch();
    this.#nodes.openSlots(root, 0, 1);
    this.#nodes.describeChild(root, 0, this.root, this.size);
    this.root = root;
  }

  #lowerRoot(): void {
    const nodes = this.#nodes;
    while (nodes.isBranch(this.root) && nodes.slotCount(this.root) === 1 && !nodes.heap.isShared(this.root)) {
      const child = nodes.child(this.root, 0);
      nodes.heap.free(this.root);
      this.root = child;
    }
  }

  #split(branch: Address, index: number): void {
    const nodes = this.#nodes;
    const child = nodes.child(branch, index);
    const count = nodes.slotCount(child);
    const left = nodes.slice(child, 0, count >> 1);
    let right: Address;
    try {
      right = nodes.slice(child, count >> 1, count);
    } catch (error) {
      nodes.heap.free(left);
      throw error;
    }
    nodes.heap.free(child);
    nodes.openSlots(branch, index + 1, 1);
    nodes.describeChild(branch, index, left, nodes.size(left));
    nodes.describeChild(branch, index + 1, right, nodes.size(right));
  }

  /** How many of the entries ascend, and all belong before the slot at `index` of the leaf that the path leads to. */
  #runLength(entries: Int32Array, max: number, leaf: Address, index: number): number {
    const nodes = this.#nodes;
    const { entryWords, keyWords } = nodes.layout;
    // After a leaf's last entry comes the first key of the next child, in the nearest branch that has one.
    let node = leaf;
    for (let level = this.#depth - 1; level >= 0 && index === nodes.slotCount(node); level--) {
      node = pathBranches[level];
      index = pathIndexes[level] + 1;
    }
    let length = 1;
    for (; length < max; length++) {
      for (let word = 0; word < keyWords; word++) scratchKey[word] = entries[length * entryWords + word];
      if (nodes.compare(scratchKey, entries, (length - 1) * entryWords) < 0) break;
    }
    if (index === nodes.slotCount(node)) return length;
    const next = nodes.slotAt(node, index);
    copyWords(nodes.heap.words(node), next, next + keyWords, scratchKey, 0);
    // The first entry belongs before the next key. Those that ascend from it usually all do.
    let fitting = 1;
    for (let probe = length; fitting < length; probe = (fitting + length + 1) >> 1) {
      if (nodes.compare(scratchKey, entries, (probe - 1) * entryWords) > 0) fitting = probe;
      else length = probe - 1;
    }
    return fitting;
  }

  /** The leaf, or a larger one in its place, with room for so many more entries. */
  #withRoom(leaf: Address, more: number): Address {
    const nodes = this.#nodes;
    const count = nodes.slotCount(leaf);
    if (count + more <= nodes.leafCapacity(leaf)) return leaf;
    const larger = nodes.createLeaf(Math.min(MAX_LEAF_ENTRIES, count + more + (count >> 2)));
    nodes.append(larger, leaf);
    nodes.heap.free(leaf);
    return larger;
  }

  /** Joins a leaf that has lost an entry with a neighbour, or moves it to a smaller block, if there is memory for that. */
  #tighten(leaf: Address): Address {
    const nodes = this.#nodes;
    const count = nodes.slotCount(leaf);
    if (count === 0 || 2 * count > nodes.leafCapacity(leaf)) return leaf;
    const joined = this.#depth > 0 ? this.#joinWithNeighbour(leaf) : NO_ADDRESS;
    if (joined !== NO_ADDRESS) return joined;
    const smaller = nodes.tryCreateLeaf(count);
    if (smaller === NO_ADDRESS) return leaf;
    nodes.append(smaller, leaf);
    nodes.heap.free(leaf);
    return smaller;
  }

  /** Answers the joined leaf, to which the path now leads, or `NO_ADDRESS`. */
  #joinWithNeighbour(leaf: Address): Address {
    const nodes = this.#nodes;
    const branch = pathBranches[this.#depth - 1];
    if (nodes.slotCount(branch) === 1) return NO_ADDRESS;
    const index = Math.max(0, pathIndexes[this.#depth - 1] - 1);
    const left = nodes.child(branch, index);
    const right = nodes.child(branch, index + 1);
    const count = nodes.slotCount(left) + nodes.slotCount(right);
    const joined = count <= JOINED_ENTRIES ? nodes.tryCreateLeaf(count) : NO_ADDRESS;
    if (joined === NO_ADDRESS) return NO_ADDRESS;
    nodes.append(joined, left);
    nodes.append(joined, right);
    const neighbour = left === leaf ? right : left;
    if (nodes.heap.isShared(neighbour)) nodes.shareNamedBlocks(neighbour);
    nodes.heap.free(neighbour);
    nodes.heap.free(leaf);
    nodes.removeSlot(branch, index + 1);
    // The slot still counts the entry that was removed, as `#updatePath` expects.
    nodes.describeChild(branch, index, joined, count + 1);
    pathIndexes[this.#depth - 1] = index;
    return joined;
  }

  /** As `#updatePath`, for a leaf that has kept its block and its first entry. */
  #recountPath(change: number): void {
    for (let level = 0; level < this.#depth; level++)
      this.#nodes.addToChildSize(pathBranches[level], pathIndexes[level], change);
  }

  /** Brings the path's branches up to date with a leaf that gained or lost entries, and frees the nodes left empty. */
  #updatePath(leaf: Address, change: number): void {
    const nodes = this.#nodes;
    let node = leaf;
    for (let level = this.#depth - 1; level >= 0; level--) {
      const branch = pathBranches[level];
      const index = pathIndexes[level];
      if (nodes.slotCount(node) > 0) {
        nodes.describeChild(branch, index, node, nodes.childSize(branch, index) + change);
      } else {
        nodes.heap.free(node);
        nodes.removeSlot(branch, index);
      }
      node = branch;
    }
    this.root = node;
    if (nodes.slotCount(node) === 0) this.free();
  }

  /** Gives up a node. If no copy shares it, a leaf's blocks go with it, and a branch's children go to `onChild`. */
  #release(node: Address, onChild = (child: Address): void => this.#release(child)): void {
    const nodes = this.#nodes;
    const count = nodes.heap.isShared(node) ? 0 : nodes.namedBlockCount(node);
    for (let i = 0; i < count; i++) {
      if (nodes.isBranch(node)) onChild(nodes.child(node, i));
      else nodes.heap.free(nodes.namedBlock(node, i));
    }
    nodes.heap.free(node);
  }

  #bytesBelow(node: Address): number {
    const nodes = this.#nodes;
    let bytes = 4 * nodes.heap.capacityWords(node);
    if (nodes.isBranch(node))
      for (let i = 0; i < nodes.slotCount(node); i++) bytes += this.#bytesBelow(nodes.child(node, i));
    return bytes;
  }

  #validate(node: Address): void {
    const nodes = this.#nodes;
    invariant(nodes.slotCount(node) > 0, "a tree's nodes are not empty");
    if (!nodes.isBranch(node)) return;
    for (let i = 0; i < nodes.slotCount(node); i++) {
      const child = nodes.child(node, i);
      const firstKey = nodes.heap.words(child).subarray(nodes.slotAt(child, 0));
      invariant(nodes.search(node, firstKey) === i, "a branch has its children's first keys");
      invariant(nodes.childSize(node, i) === nodes.size(child), 'a branch counts the entries below it');
      this.#validate(child);
    }
  }
}
