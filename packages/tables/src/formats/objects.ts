import { RowError } from '../messages.js';
import { isUnreadable, type Cell, type Reading, type Row, type Shape, type Unreadable, type Value } from './row.js';
import { utf8Of } from '../input/lines.js';
import { isoTextOf } from '../values/dates.js';

const MAX_DEPTH = 32;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));

/** Turns the objects of JSON or Parquet into rows. A nested field is named by its path, as in `size.width`. */
export class ObjectRows {
  readonly #reading: Reading;
  readonly #unit: 'line' | 'row';
  #shape: Shape;

  constructor(reading: Reading, unit: 'line' | 'row') {
    this.#reading = reading;
    this.#unit = unit;
    this.#shape = reading.shape([], unit);
  }

  /** `read` gives the object, or throws a `RowError`. */
  row(line: number, read: () => object): Row {
    const names: string[] = [];
    const cells: Cell[] = [];
    function addFields(object: object, prefix: string, depth: number): void {
      if (depth > MAX_DEPTH) throw new RowError(`objects nest deeper than ${MAX_DEPTH} levels`);
      for (const [name, value] of Object.entries(object)) {
        if (isObject(value)) {
          addFields(value, `${prefix}${name}.`, depth + 1);
        } else {
          names.push(prefix + name);
          cells.push(cellOf(value));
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

function cellOf(value: unknown): Cell {
  if (!Array.isArray(value)) return valueOf(value);
  const items = value.map(valueOf);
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
