// Values and arguments as they lie in the interpreter's memory. All integers are little-endian.
//
//   a value    | type: 1 byte | length or count: 4 bytes | its bytes, or its items |
//   arguments  | count: 4 bytes | then for each, its length: 4 bytes | and its bytes |
import type { ScriptValue } from '@setwise/engine/internal';
import type { Request, Span } from '@setwise/protocol';

const [NIL, INTEGER, STRING, ARRAY, STATUS, ERROR, FAILURE] = [0, 1, 2, 3, 4, 5, 6];
const [BOOLEAN, DOUBLE, MAP, SET, BIG_NUMBER, VERBATIM] = [7, 8, 9, 10, 11, 12];
const HEADER_BYTES = 5;
const COUNT_BYTES = 4;
const NUMBER_BYTES = 8;
/** A verbatim string begins with the length of its format's name, and that name. */
const TEXT_FORMAT = '\x03\0\0\0txt';
/** Up to this length, a loop copies faster than a call does. */
const SHORT_BYTES = 32;

const sum = (items: readonly ScriptValue[]): number => items.reduce<number>((bytes, it) => bytes + sizeOfValue(it), 0);

export function sizeOfValue(value: ScriptValue): number {
  if (value === null) return HEADER_BYTES;
  if (typeof value === 'string') return HEADER_BYTES + value.length;
  if (typeof value !== 'object' || 'double' in value) return HEADER_BYTES + NUMBER_BYTES;
  if ('status' in value) return HEADER_BYTES + value.status.length;
  if ('error' in value) return HEADER_BYTES + value.error.length;
  if ('verbatim' in value) return HEADER_BYTES + TEXT_FORMAT.length + value.verbatim.length;
  return HEADER_BYTES + sum('length' in value ? value : 'set' in value ? value.set : value.map);
}

export const sizeOfArguments = (args: readonly Span[]): number =>
  args.reduce((bytes, { start, end }) => bytes + COUNT_BYTES + end - start, COUNT_BYTES);

/** Reads and writes the interpreter's memory at `at`, and moves on. */
export class Cursor {
  at = 0;
  readonly #bytes: Buffer;
  readonly #view: DataView;

  constructor(memory: ArrayBuffer) {
    this.#bytes = Buffer.from(memory);
    this.#view = new DataView(memory);
  }

  writeValue(value: ScriptValue): void {
    if (value === null) return this.#writeHeader(NIL, 0);
    if (typeof value === 'string') return this.#writeString(STRING, value);
    if (typeof value !== 'object') return this.#writeInteger(typeof value === 'boolean' ? Number(value) : value);
    if ('status' in value) return this.#writeString(STATUS, value.status);
    if ('error' in value) return this.#writeString(ERROR, value.error);
    if ('verbatim' in value) return this.#writeString(VERBATIM, TEXT_FORMAT + value.verbatim);
    if ('double' in value) {
      this.#writeHeader(DOUBLE, NUMBER_BYTES);
      return this.#view.setFloat64(this.#skip(NUMBER_BYTES), Number(value.double.replace('inf', 'Infinity')), true);
    }
    const items = 'length' in value ? value : 'set' in value ? value.set : value.map;
    if ('map' in value && !('length' in value)) this.#writeHeader(MAP, items.length / 2);
    else this.#writeHeader('length' in value ? ARRAY : SET, items.length);
    for (const item of items) this.writeValue(item);
  }

  writeArguments(args: readonly Span[]): void {
    this.writeCount(args.length);
    for (const { bytes, start, end } of args) {
      this.writeCount(end - start);
      copy(bytes, start, end, this.#bytes, this.#skip(end - start));
    }
  }

  writeCount(count: number): void {
    this.#view.setUint32(this.#skip(COUNT_BYTES), count, true);
  }

  writeText(text: string): void {
    const start = this.#skip(text.length);
    if (text.length > SHORT_BYTES) this.#bytes.write(text, start, 'latin1');
    else for (let i = 0; i < text.length; i++) this.#bytes[start + i] = text.charCodeAt(i);
  }

  readValue(): ScriptValue {
    const type = this.#bytes[this.#skip(1)];
    const length = this.readCount();
    switch (type) {
      case NIL:
        return null;
      case INTEGER:
        return this.#readInteger();
      case STRING:
      case BIG_NUMBER:
        return this.readText(length);
      case STATUS:
        return { status: this.readText(length) };
      case ERROR:
        return { error: this.readText(length) };
      case FAILURE:
        // The text comes after the number of its line.
        return { error: this.readText(length).slice(COUNT_BYTES) };
      case BOOLEAN:
        return this.#bytes[this.#skip(1)] !== 0;
      case DOUBLE:
        return { double: String(this.#view.getFloat64(this.#skip(NUMBER_BYTES), true)) };
      case VERBATIM: {
        const formatBytes = this.readCount();
        return { verbatim: this.readText(length - COUNT_BYTES).slice(formatBytes) };
      }
      case ARRAY:
        return this.#readItems(length);
      case SET:
        return { set: this.#readItems(length) };
      case MAP:
        return { map: this.#readItems(2 * length) };
      default:
        throw new RangeError(`no value has the type ${type}`);
    }
  }

  /** Copies `sizeBytes` of arguments to `request.bytes` at `start`, and makes them the request's. */
  readArguments(sizeBytes: number, request: Request, start: number): void {
    const end = this.at + sizeBytes;
    const shift = start - this.at;
    copy(this.#bytes, this.at, end, request.bytes, start);
    request.count = 0;
    for (let count = this.readCount(); count > 0; count--) {
      const wordStart = this.#skip(this.readCount());
      if (this.at > end) throw new RangeError('an argument lies outside its command');
      request.push(wordStart + shift, this.at + shift);
    }
  }

  readCount(): number {
    return this.#view.getUint32(this.#skip(COUNT_BYTES), true);
  }

  readText(length: number): string {
    return this.#bytes.toString('latin1', this.#skip(length), this.at);
  }

  /** Moves on, and returns the place before. */
  #skip(length: number): number {
    const start = this.at;
    this.at += length;
    return start;
  }

  #writeHeader(type: number, length: number): void {
    this.#bytes[this.#skip(1)] = type;
    this.writeCount(length);
  }

  #writeString(type: number, text: string): void {
    this.#writeHeader(type, text.length);
    this.writeText(text);
  }

  #writeInteger(value: number | bigint): void {
    this.#writeHeader(INTEGER, NUMBER_BYTES);
    this.#view.setBigInt64(this.#skip(NUMBER_BYTES), BigInt(value), true);
  }

  #readInteger(): number | bigint {
    const start = this.#skip(NUMBER_BYTES);
    const value = 2 ** 32 * this.#view.getInt32(start + 4, true) + this.#view.getUint32(start, true);
    return Number.isSafeInteger(value) ? value : this.#view.getBigInt64(start, true);
  }

  #readItems(count: number): ScriptValue[] {
    const items: ScriptValue[] = [];
    while (items.length < count) items.push(this.readValue());
    return items;
  }
}

function copy(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
  if (end - start > 2 * SHORT_BYTES) target.set(source.subarray(start, end), at);
  else for (let i = start; i < end; i++) target[at++] = source[i];
}

/** A script that has kept to RESP2 has no booleans: true is 1, and false is nil. */
export function withoutBooleans(value: ScriptValue): ScriptValue {
  if (typeof value === 'boolean') return value ? 1 : null;
  if (typeof value !== 'object' || value === null) return value;
  if ('length' in value) return value.map(withoutBooleans);
  if ('set' in value) return { set: value.set.map(withoutBooleans) };
  return 'map' in value ? { map: value.map.map(withoutBooleans) } : value;
}
