// Rewrites a WebAssembly module so that its host can stop it. Every loop counts its turns, and now and then calls an
// import, which may throw. Lua's own hook cannot do that job: a script can catch its error, and it never runs inside a
// pattern match.
import { encoded, Reader, SECTION, withLength, withSections } from './wasm-format.js';

const TURNS_PER_CHECK = 2000;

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

function operandCount(reader: Reader, opcode: number): number {
  if (opcode === BR_TABLE) return reader.integer() + 1;
  const count = opcode === PREFIX ? PREFIXED_OPERAND_COUNTS[reader.integer()] : OPERAND_COUNTS[opcode];
  if (count === undefined) throw new Error(`The interpreter has an unknown instruction, ${opcode}`);
  return count;
}

/** Steps over an instruction, and returns its opcode. */
function readInstruction(reader: Reader): number {
  const opcode = reader.byte();
  if (opcode === F32_CONST) reader.at += 4;
  else if (opcode === F64_CONST) reader.at += 8;
  else for (let count = operandCount(reader, opcode); count > 0; count--) reader.integer();
  return opcode;
}

function checkOf(counter: number, importIndex: number): Uint8Array {
  const getCounter = [GLOBAL_GET, ...encoded(counter)];
  const setCounter = [GLOBAL_SET, ...encoded(counter)];
  const countDown = [...getCounter, I32_CONST, 1, I32_SUB, ...setCounter];
  const startOver = [I32_CONST, ...encoded(TURNS_PER_CHECK), ...setCounter];
  const callImport = [I32_CONST, 0, CALL, ...encoded(importIndex)];
  return Uint8Array.from([...countDown, ...getCounter, I32_EQZ, IF, NO_RESULT, ...startOver, ...callImport, END]);
}

function checkedFunction(body: Uint8Array, check: Uint8Array): Uint8Array {
  const reader = new Reader(body);
  // Each group of locals is a count and a type.
  for (let count = 2 * reader.integer(); count > 0; count--) reader.integer();
  const parts: Uint8Array[] = [];
  let copiedTo = 0;
  while (reader.hasMore) {
    if (readInstruction(reader) !== LOOP) continue;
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
  let counter = 0;
  return withSections(wasm, {
    [SECTION.global](section) {
      counter = section.integer();
      const declaration = Uint8Array.of(I32, MUTABLE, I32_CONST, ...encoded(TURNS_PER_CHECK), END);
      return [Uint8Array.from(encoded(counter + 1)), section.bytes.subarray(section.at), declaration];
    },
    [SECTION.code](section) {
      const check = checkOf(counter, importIndex);
      const parts: Uint8Array[] = [Uint8Array.from(encoded(section.integer()))];
      while (section.hasMore) parts.push(checkedFunction(section.sized(), check));
      return parts;
    },
  });
}
