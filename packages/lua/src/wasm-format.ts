// Reads and rewrites a WebAssembly module. The format is that of https://webassembly.github.io/spec/core/binary/.

const HEADER_BYTES = 8;

export const SECTION = { table: 4, global: 6, export: 7, code: 10 } as const;

/** Gives the new content of a section. */
type Rewrite = (section: Reader) => readonly Uint8Array[];

/** LEB128, in a form that is right whether it is read as signed or, if it is not negative, as unsigned. */
export function encoded(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...encoded(value >> 7)];
}

export const withLength = (parts: readonly Uint8Array[]): Uint8Array => {
  const content = Buffer.concat(parts);
  return Buffer.concat([Uint8Array.from(encoded(content.length)), content]);
};

export class Reader {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++];
  }

  /** An unsigned LEB128. It also steps over a signed one. */
  integer(): number {
    const byte = this.byte();
    return byte < 0x80 ? byte : byte - 0x80 + 0x80 * this.integer();
  }

  /** The bytes that follow their length. */
  sized(): Uint8Array {
    const length = this.integer();
    return this.bytes.subarray(this.at, (this.at += length));
  }
}

/** The module, with each section that has a rewrite rewritten, in the order of the module. */
export function withSections(wasm: Uint8Array, rewrites: Partial<Record<number, Rewrite>>): Uint8Array<ArrayBuffer> {
  const reader = new Reader(wasm.subarray(HEADER_BYTES));
  const output = [wasm.subarray(0, HEADER_BYTES)];
  while (reader.hasMore) {
    const id = reader.byte();
    const content = reader.sized();
    output.push(Uint8Array.of(id), withLength(rewrites[id]?.(new Reader(content)) ?? [content]));
  }
  return Buffer.concat(output);
}
