// CRC-64/Jones, reflected, as Redis has it. A 64-bit value is two 32-bit halves, since BigInt arithmetic allocates.
const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;

/** Entry `256 * n + b` is the checksum of byte `b` and then `n` zeros, so eight bytes are folded in at once. */
const LOW = new Int32Array(8 * 256);
const HIGH = new Int32Array(8 * 256);

for (let i = 0; i < LOW.length; i++) {
  let low = i < 256 ? i : LOW[i - 256];
  let high = i < 256 ? 0 : HIGH[i - 256];
  for (let bit = 0; bit < 8; bit++) {
    const mask = -(low & 1);
    low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL_LOW & mask);
    high = (high >>> 1) ^ (POLYNOMIAL_HIGH & mask);
  }
  LOW[i] = low;
  HIGH[i] = high;
}

/** The running checksum of RDB files and DUMP payloads. It is stored as eight bytes, little-endian. */
export class Crc64 {
  #low = 0;
  #high = 0;

  update(bytes: Uint8Array, start: number, end: number): this {
    let low = this.#low;
    let high = this.#high;
    let at = start;
    for (; at + 8 <= end; at += 8) {
      const a = 0x700 | ((low & 0xff) ^ bytes[at]);
      const b = 0x600 | (((low >>> 8) & 0xff) ^ bytes[at + 1]);
      const c = 0x500 | (((low >>> 16) & 0xff) ^ bytes[at + 2]);
      const d = 0x400 | ((low >>> 24) ^ bytes[at + 3]);
      const e = 0x300 | ((high & 0xff) ^ bytes[at + 4]);
      const f = 0x200 | (((high >>> 8) & 0xff) ^ bytes[at + 5]);
      const g = 0x100 | (((high >>> 16) & 0xff) ^ bytes[at + 6]);
      const h = (high >>> 24) ^ bytes[at + 7];
      low = LOW[a] ^ LOW[b] ^ LOW[c] ^ LOW[d] ^ LOW[e] ^ LOW[f] ^ LOW[g] ^ LOW[h];
      high = HIGH[a] ^ HIGH[b] ^ HIGH[c] ^ HIGH[d] ^ HIGH[e] ^ HIGH[f] ^ HIGH[g] ^ HIGH[h];
    }
    for (; at < end; at++) {
      const index = (low & 0xff) ^ bytes[at];
      low = ((low >>> 8) | (high << 24)) ^ LOW[index];
      high = (high >>> 8) ^ HIGH[index];
    }
    this.#low = low;
    this.#high = high;
    return this;
  }

  writeTo(target: Uint8Array, at: number): void {
    for (let i = 0; i < 8; i++) target[at + i] = this.#byte(i);
  }

  matches(stored: Uint8Array, at: number): boolean {
    for (let i = 0; i < 8; i++) if (stored[at + i] !== this.#byte(i)) return false;
    return true;
  }

  #byte(index: number): number {
    return ((index < 4 ? this.#low : this.#high) >>> (8 * (index & 3))) & 0xff;
  }
}
