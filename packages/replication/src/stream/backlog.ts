/** The last bytes of the stream, in a ring that takes its memory as it fills. */
export class Backlog {
  length = 0;
  #ring = new Uint8Array(0);
  /** Where the next byte goes. */
  #head = 0;

  /** Keeps at most `capacityBytes`, which may differ from call to call. */
  append(bytes: Uint8Array, capacityBytes: number): void {
    const kept = bytes.subarray(Math.max(0, bytes.length - capacityBytes));
    const neededBytes = Math.min(capacityBytes, this.length + kept.length);
    if (this.#ring.length < neededBytes || this.#ring.length > capacityBytes) {
      this.#resize(Math.min(capacityBytes, 2 * neededBytes));
    }
    const ring = this.#ring;
    const untilEnd = Math.min(kept.length, ring.length - this.#head);
    ring.set(kept.subarray(0, untilEnd), this.#head);
    ring.set(kept.subarray(untilEnd));
    this.#head = untilEnd < kept.length ? kept.length - untilEnd : this.#head + untilEnd;
    this.length = neededBytes;
  }

  /** The last `count` bytes, in order. They are valid until the next `append`. */
  last(count: number): Uint8Array[] {
    const start = this.#head - count;
    const ring = this.#ring;
    return start >= 0 ? [ring.subarray(start, this.#head)] : [ring.subarray(start), ring.subarray(0, this.#head)];
  }

  #resize(sizeBytes: number): void {
    const pieces = this.last(Math.min(this.length, sizeBytes));
    this.#ring = new Uint8Array(sizeBytes);
    this.#head = 0;
    for (const piece of pieces) {
      this.#ring.set(piece, this.#head);
      this.#head += piece.length;
    }
  }
}
