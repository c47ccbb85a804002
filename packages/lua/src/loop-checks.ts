// Rewrites a WebAssembly module so that its host can stop it. Every loop counts its turns, and now and then calls an
// import, which may throw. Lua's own hook cannot do that job: a script can catch its error, and it never runs inside a
// pattern match. The format is that of https://webassembly.github.io/spec/core/binary/.

/** The argument with which the import is called. */
export const LOOP_CHECK = -1;
const TURNS_PER_CHECK = 2000;

const HEADER_BYTES = 8;
const [GLOBAL_SECTION, CODE_SECTION] = [6, 10];
const [LOOP, IF, END, CALL, GLOBAL_GET, GLOBAL_SET] = [0x03, 0x04, 0x0b, 0x10, 0x23, 0x24];
const [BR_TABLE, I32_CONST, F32_CONST, F64_CONST, I32_EQZ, I32_SUB, PREFIX] = [
  0x0e, 0x41, 0x43, 0x44, 0x45, 0x6b, 0xfc,
];
const [I32, NO_RESULT, MUTABLE] = [0x7f, 0x40, 0x01];

/** For each range of opcodes: the first, the last, and how many integers follow each. */
const OPERAND_COUNTS = [
  [0x00, 0x01, 0], // unreachable, nop
  [0x02, 0x04, 1], // block, loop, if
  [0x05, 0x05, 0], // else
  [0x0b, 0x0b, 0], // end
  [0x0c, 0x0d, 1], // br, br_if
  [0x0f, 0x0f, 0], // return
  [0x10, 0x10, 1], // call
  [0x11, 0x11, 2], // call_indirect
  [0x1a, 0x1b, 0], // drop, select
  [0x20, 0x24, 1], // locals and globals
  [0x28, 0x3e, 2], // loads and stores
  [0x3f, 0x42, 1], // memory.size, memory.grow, integer constants
  [0x45, 0xc4, 0], // arithmetic
].reduce<number[]>((counts, [first, last, count]) => counts.fill(count, first, last + 1), Array(256));
/** The same after the prefix: eight conversions, memory.init, data.drop, memory.copy and memory.fill. */
const PREFIXED_OPERAND_COUNTS = [0, 0, 0, 0, 0, 0, 0, 0, 2, 1, 2, 1];

/** LEB128, in a form that is right whether it is read as signed or, if it is not negative, as unsigned. */
function encoded(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...encoded(value >> 7)];
}

const withLength = (parts: readonly Uint8Array[]): Uint8Array => {
  const content = Buffer.concat(parts);
  return Buffer.concat([Uint8Array.from(encoded(content.length)), content]);
};

class Reader {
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

  /** Steps over an instruction, and returns its opcode. */
  instruction(): number {
    const opcode = this.byte();
    if (opcode === F32_CONST) this.at += 4;
    else if (opcode === F64_CONST) this.at += 8;
    else for (let count = this.#operandCount(opcode); count > 0; count--) this.integer();
    return opcode;
  }

  #operandCount(opcode: number): number {
    if (opcode === BR_TABLE) return this.integer() + 1;
    const count = opcode === PREFIX ? PREFIXED_OPERAND_COUNTS[this.integer()] : OPERAND_COUNTS[opcode];
    if (count === undefined) throw new Error(`The interpreter has an unknown instruction, ${opcode}`);
    return count;
  }
}

function checkOf(counter: number, importIndex: number): Uint8Array {
  const getCounter = [GLOBAL_GET, ...encoded(counter)];
  const setCounter = [GLOBAL_SET, ...encoded(counter)];
  const countDown = [...getCounter, I32_CONST, 1, I32_SUB, ...setCounter];
  const startOver = [I32_CONST, ...encoded(TURNS_PER_CHECK), ...setCounter];
  const callImport = [I32_CONST, ...encoded(LOOP_CHECK), CALL, ...encoded(importIndex)];
  return Uint8Array.from([...countDown, ...getCounter, I32_EQZ, IF, NO_RESULT, ...startOver, ...callImport, END]);
}

function checkedFunction(body: Uint8Array, check: Uint8Array): Uint8Array {
  const reader = new Reader(body);
  // Each group of locals is a count and a type.
  for (let count = 2 * reader.integer(); count > 0; count--) reader.integer();
  const parts: Uint8Array[] = [];
  let copiedTo = 0;
  while (reader.hasMore) {
    if (reader.instruction() !== LOOP) continue;
    parts.push(body.subarray(copiedTo, reader.at), check);
    copiedTo = reader.at;
  }
  return withLength([...parts, body.subarray(copiedTo)]);
}

/** The named import must take one integer and return nothing. The module must have globals, and import only functions. */
export function withLoopChecks(wasm: Uint8Array<ArrayBuffer>, importName: string): Uint8Array<ArrayBuffer> {
  const importIndex = WebAssembly.Module.imports(new WebAssembly.Module(wasm)).findIndex(
    ({ name }) => name === importName,
  );
  const reader = new Reader(wasm.subarray(HEADER_BYTES));
  const output: Uint8Array[] = [wasm.subarray(0, HEADER_BYTES)];
  let counter = 0;
  while (reader.hasMore) {
    const id = reader.byte();
    const section = new Reader(reader.sized());
    let parts = [section.bytes];
    if (id === GLOBAL_SECTION) {
      counter = section.integer();
      const declaration = Uint8Array.of(I32, MUTABLE, I32_CONST, ...encoded(TURNS_PER_CHECK), END);
      parts = [Uint8Array.from(encoded(counter + 1)), section.bytes.subarray(section.at), declaration];
    } else if (id === CODE_SECTION) {
      const check = checkOf(counter, importIndex);
      parts = [Uint8Array.from(encoded(section.integer()))];
      while (section.hasMore) parts.push(checkedFunction(section.sized(), check));
    }
    output.push(Uint8Array.of(id), withLength(parts));
  }
  return Buffer.concat(output);
}
