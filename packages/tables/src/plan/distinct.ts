const FIRST_SLOTS = 256;

/** Counts different texts in 16 to 32 bytes each, by 53-bit hashes. Past its limit, every unknown text counts as new. */
export class DistinctCounter {
  count = 0;
  readonly #limit: number;
  #slots = new Float64Array(FIRST_SLOTS);

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Tells whether the text is new. */
  add(text: string): boolean {
    const hash = hashOf(text);
    const slot = this.#slotOf(hash);
    if (this.#slots[slot] === hash) return false;
    this.count++;
    if (this.count >= this.#limit) return true;
    this.#slots[slot] = hash;
    if (2 * this.count > this.#slots.length) this.#grow();
    return true;
  }

  #slotOf(hash: number): number {
    const mask = this.#slots.length - 1;
    let slot = hash & mask;
    while (this.#slots[slot] !== 0 && this.#slots[slot] !== hash) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    const former = this.#slots;
    this.#slots = new Float64Array(2 * former.length);
    for (const hash of former) if (hash !== 0) this.#slots[this.#slotOf(hash)] = hash;
  }
}

/** Two multiplicative hashes side by side. The result is never 0, which marks an empty slot. */
function hashOf(text: string): number {
  let low = 0x811c9dc5;
  let high = text.length;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    low = Math.imul(low ^ code, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + code, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0) || 1;
}
