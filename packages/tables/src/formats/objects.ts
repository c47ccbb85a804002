import { RowError } from '../messages.js';
import { isUnreadable, type Cell, type Reading, type Row, type Shape, type Unreadable, type Value } from './row.js';
import { utf8Of } from '../input/lines.js';
import { isoTextOf } from '../values/dates.js';

const MAX_DEPTH = 32;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));

/** Gives the value that a field's stored value stands for. */
export type Converter = (stored: unknown) => unknown;

/** Turns the objects of JSON or Parquet into rows. A nested field is named by its path, as in `size.width`. */
export class ObjectRows {
  readonly #reading: Reading;
  readonly #unit: 'line' | 'row';
  readonly #converters: ReadonlyMap<string, Converter>;
  #shape: Shape;

  constructor(reading: Reading, unit: 'line' | 'row', converters: ReadonlyMap<string, Converter> = new Map()) {
    this.#reading = reading;
    this.#unit = unit;
    this.#converters = converters;
    this.#shape = reading.shape([], unit);
  }

  /** `read` gives the object, or throws a `RowError`. */
  row(line: number, read: () => object): Row {
    const names: string[] = [];
    const cells: Cell[] = [];
    const converters = this.#converters;
    function addFields(object: object, prefix: string, depth: number): void {
      if (depth > MAX_DEPTH) throw new RowError(`objects nest deeper than ${MAX_DEPTH} levels`);
      for (const [name, value] of Object.entries(object)) {
        if (isObject(value)) {
          addFields(value, `${prefix}${name}.`, depth + 1);
        } else {
          const path = prefix + name;
          names.push(path);
          cells.push(cellOf(value, converters.get(path)));
        }
      }
    }
    try {
      addFields(read(), '', 1);
    } catch (error) {
      if (!(error instanceof RowError)) throw error;
      return { shape: this.#shape, cells: [], line, problem: error.message };
    }
    const known = this.#shape.names;
    if (names.length !== known.length || names.some((name, index) => name !== known[index])) {
      this.#shape = this.#reading.shape(names, this.#unit);
    }
    return { shape: this.#shape, cells, line };
  }
}

function cellOf(value: unknown, convert?: Converter): Cell {
  if (!Array.isArray(value)) return valueOf(convert ? convert(value) : value);
  const items = (convert ? value.map(convert) : value).map(valueOf);
  return items.find(isUnreadable) ?? (items as Value[]).filter((item) => item !== '');
}

function valueOf(value: unknown): Value | Unreadable {
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return /\p{Cs}/u.test(value) ? { holds: 'half of a surrogate pair' } : value;
  if (value instanceof Date) return isoTextOf(value.getTime()) ?? { holds: 'a date that is out of range' };
  if (value instanceof Uint8Array) return utf8Of(value) ?? { holds: 'bytes that are not text' };
  return typeof value === 'object' ? { holds: 'a list of objects or of lists' } : String(value);
}
