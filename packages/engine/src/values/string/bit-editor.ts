import { spanOf } from '@setwise/protocol';
import { byteOf } from './bits.js';
import type { Patch } from './patch.js';

/** Reads and writes runs of bits over a string that it does not change, and gives the writes as patches. */
export class BitEditor {
  readonly #original: Uint8Array;
  /** The bytes that differ from the original or lie past its end, by offset. */
  readonly #written = new Map<number, number>();

  constructor(original: Uint8Array) {
    this.#original = original;
  }

  /** The `width` bits from `position` on, as an unsigned number. Bits past the end are 0. */
  read(position: number, width: number): bigint {
    const last = byteOf(position + width - 1);
    let value = 0n;
    for (let at = byteOf(position); at <= last; at++) value = (value << 8n) | BigInt(this.#byteAt(at));
    return BigInt.asUintN(width, value >> BigInt(8 * (last + 1) - position - width));
  }

  /** Writes the low `width` bits of `value`. */
  write(position: number, width: number, value: bigint): void {
    const last = byteOf(position + width - 1);
    const changed = BigInt.asUintN(width, value) ^ this.read(position, width);
    let flips = changed << BigInt(8 * (last + 1) - position - width);
    for (let at = last; at >= byteOf(position); at--, flips >>= 8n) {
      const flip = Number(flips & 0xffn);
      if (flip !== 0 || at >= this.#original.length) this.#written.set(at, this.#byteAt(at) ^ flip);
    }
  }

  /** One patch for each run of written bytes. There is none if the string would stay as it is. */
  patches(): Patch[] {
    const runs: { offset: number; bytes: number[] }[] = [];
    for (const [offset, byte] of [...this.#written].sort(([a], [b]) => a - b)) {
      const run = runs.at(-1);
      if (run && run.offset + run.bytes.length === offset) run.bytes.push(byte);
      else runs.push({ offset, bytes: [byte] });
    }
    return runs.map(({ offset, bytes }) => ({ offset, bytes: spanOf(Uint8Array.from(bytes)) }));
  }

  #byteAt(offset: number): number {
    return this.#written.get(offset) ?? this.#original[offset] ?? 0;
  }
}
