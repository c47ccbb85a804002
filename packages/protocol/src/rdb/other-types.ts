import * as format from './format.js';
import { RdbError } from './format.js';
import type { RdbInput } from './input.js';

/** Yields the fields of a value in order: a kind, or a number of raw bytes. For a length, it is given the length. */
type Layout = Generator<'length' | 'string' | 'decimal' | number, void, number>;
type Field = 'length' | 'string' | 'decimal' | number | (() => Layout);

/** Something in an RDB that Setwise does not hold, and how to get past it. */
export interface OtherType {
  /** As Redis's TYPE says it. */
  readonly name: string;
  readonly layout: () => Layout;
}

const fields = (...list: Field[]) =>
  function* (): Layout {
    for (const field of list) {
      if (typeof field === 'function') yield* field();
      else yield field;
    }
  };

/** A length, and that many times the fields. */
const repeated = (...list: Field[]) =>
  function* (): Layout {
    const item = fields(...list);
    for (let left = yield 'length'; left > 0; left--) yield* item();
  };

function stream(version: 1 | 2 | 3 | 4 | 5): () => Layout {
  const id = fields('length', 'length');
  const since = (first: number, ...list: Field[]): Field[] => (version >= first ? list : []);
  const pending = repeated(16, 8, 'length');
  const consumers = repeated('string', 8, ...since(3, 8), repeated(16));
  const released = repeated(16);
  const groups = repeated('string', id, ...since(2, 'length'), pending, consumers, ...since(5, released));
  // What XADD IDMP remembers: two limits, the messages of each producer, and two counters.
  const idempotence = fields('length', 'length', repeated('string', repeated('string', id)), 'length', 'length');
  const entries = repeated('string', 'string');
  return fields(entries, 'length', id, ...since(2, id, id, 'length'), groups, ...since(4, idempotence));
}

/** By the tag before each element: a string, an integer, a float, a short string. */
const ARRAY_ELEMENTS = ['string', 8, 8, 'string'] as const;

function* array(): Layout {
  const count = yield 'length';
  const hasInsertCursor = yield 'length';
  if (hasInsertCursor) yield 'length';
  for (let left = count; left > 0; left--) {
    // The element's index comes before its tag.
    yield 'length';
    const tag = yield 'length';
    if (tag >= ARRAY_ELEMENTS.length) throw new RdbError('an array is damaged');
    yield ARRAY_ELEMENTS[tag];
  }
}

/** By the tag before each field, from 1. Tag 0 ends the value. */
const MODULE_FIELDS = ['length', 'length', 4, 8, 'string'] as const;

function* moduleFields(): Layout {
  for (let tag = yield 'length'; tag !== 0; tag = yield 'length') {
    if (tag > MODULE_FIELDS.length) throw new RdbError("a module's data is damaged");
    yield MODULE_FIELDS[tag - 1];
  }
}

const moduleData = fields('length', moduleFields);
const packed = fields('string');
const hashWithDeadlines = repeated('length', 'string', 'string');

type TypeTable = Readonly<Partial<Record<number, OtherType>>>;

/** What the first byte of a record means to one family of servers. */
export interface Dialect {
  /** Values, which follow a key. */
  readonly types: TypeTable;
  /** Records that have no key. */
  readonly keyless: TypeTable;
}

const COMMON_TYPES: TypeTable = {
  1: { name: 'list', layout: repeated('string') },
  3: { name: 'zset', layout: repeated('string', 'decimal') },
  4: { name: 'hash', layout: repeated('string', 'string') },
  5: { name: 'zset', layout: repeated('string', 8) },
  7: { name: 'module', layout: moduleData },
  9: { name: 'hash', layout: packed },
  10: { name: 'list', layout: packed },
  12: { name: 'zset', layout: packed },
  13: { name: 'hash', layout: packed },
  14: { name: 'list', layout: repeated('string') },
  15: { name: 'stream', layout: stream(1) },
  16: { name: 'hash', layout: packed },
  17: { name: 'zset', layout: packed },
  18: { name: 'list', layout: repeated('length', 'string') },
  19: { name: 'stream', layout: stream(2) },
  21: { name: 'stream', layout: stream(3) },
};

const COMMON_KEYLESS: TypeTable = {
  [format.OPCODE_FUNCTION]: { name: 'function-library', layout: packed },
  [format.OPCODE_MODULE_AUX]: { name: 'module-state', layout: moduleData },
};

/** What modules have attached to a key. It comes between the key's deadline and its type. */
export const KEY_METADATA: OtherType = { name: 'key-metadata', layout: repeated(4, moduleFields) };

export const REDIS: Dialect = {
  types: {
    ...COMMON_TYPES,
    22: { name: 'hash', layout: hashWithDeadlines },
    23: { name: 'hash', layout: packed },
    24: { name: 'hash', layout: fields(8, hashWithDeadlines) },
    25: { name: 'hash', layout: fields(8, packed) },
    26: { name: 'stream', layout: stream(4) },
    27: { name: 'stream', layout: stream(5) },
    28: { name: 'array', layout: array },
  },
  keyless: { ...COMMON_KEYLESS, [format.OPCODE_REDIS_KEY_METADATA]: KEY_METADATA },
};

export const VALKEY: Dialect = {
  types: { ...COMMON_TYPES, 22: { name: 'hash', layout: repeated('string', 'string', 8) } },
  keyless: {
    ...COMMON_KEYLESS,
    [format.OPCODE_VALKEY_SLOT_IMPORT]: { name: 'slot-import', layout: fields('string', repeated('length', 'length')) },
  },
};

/** A decimal's length byte from here up stands for NaN or an infinity, and no digits follow. */
const DECIMAL_NOT_FINITE = 253;

/** Passes over one value without keeping any of it, however long its strings are. */
export class Skipper {
  readonly #layout: Layout;
  #field: ReturnType<Layout['next']>;
  #unwantedBytes = 0;

  constructor(type: OtherType) {
    this.#layout = type.layout();
    this.#field = this.#layout.next(0);
  }

  /** One step of the input. Tells whether more of the value is left. */
  step(input: RdbInput): boolean {
    if (this.#unwantedBytes > 0) {
      const count = Math.max(1, Math.min(this.#unwantedBytes, input.end - input.at));
      input.take(count);
      this.#unwantedBytes -= count;
    } else {
      const field = this.#field.value;
      if (typeof field === 'number') this.#unwantedBytes = field;
      else if (field === 'string') this.#unwantedBytes = input.stringHead();
      else if (field === 'decimal') {
        const digits = input.byte();
        this.#unwantedBytes = digits < DECIMAL_NOT_FINITE ? digits : 0;
      }
      this.#field = this.#layout.next(field === 'length' ? input.length() : 0);
    }
    return this.#unwantedBytes > 0 || !this.#field.done;
  }
}
