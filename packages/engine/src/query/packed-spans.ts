import { copyBytes, type Span } from '@setwise/protocol';

/** Byte strings to compare, end to end in one buffer. Millions of them, as objects, would exhaust the JS heap. */
export class PackedSpans {
  #bytes = new Uint8Array(1024);
  /** String `i` is `bytes[offsets[i] .. offsets[i + 1])`. */
  readonly #offsets: Float64Array;
  #count = 0;

  constructor(capacity: number) {
    this.#offsets = new Float64Array(capacity + 1);
  }

  push({ bytes, start, end }: Span): void {
    const at = this.#offsets[this.#count++];
    if (at + end - start > this.#bytes.length) {
      const grown = new Uint8Array(Math.ceil(1.5 * (at + end - start)));
      grown.set(this.#bytes);
      this.#bytes = grown;
    }
    this.#offsets[this.#count] = copyBytes(bytes, start, end, this.#bytes, at);
  }

  at(index: number): Span {
    return { bytes: this.#bytes, start: this.#offsets[index], end: this.#offsets[index + 1] };
  }
}
