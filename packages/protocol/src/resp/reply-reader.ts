import { latin1Of, type Span } from '../bytes/span.js';

/** A value that RESP writes as text of a given kind. */
export interface Scalar<Text> {
  readonly kind: 'status' | 'error' | 'verbatim' | 'double' | 'boolean' | 'bignum';
  readonly bytes: Text;
}

/** A map's items are key, value, key, value, as RESP2 would send them. */
export interface Aggregate<Text> {
  readonly kind: 'array' | 'set' | 'map' | 'push';
  readonly items: Reply<Text>[];
}

/** A bare `Text` is a bulk string. An integer is a bigint only where a number would lose digits. */
export type Reply<Text> = null | number | bigint | Text | Scalar<Text> | Aggregate<Text>;

const MAX_DEPTH = 64;
const MAX_LINE_BYTES = 1024 * 1024;
const LF = 10;
/** A verbatim string starts with its format, such as `txt:`. */
const VERBATIM_PREFIX_BYTES = 4;

const LINES: Record<string, Scalar<never>['kind']> = {
  '+': 'status',
  '-': 'error',
  ',': 'double',
  '#': 'boolean',
  '(': 'bignum',
};
const AGGREGATES: Record<string, Aggregate<never>['kind']> = { '*': 'array', '~': 'set', '%': 'map', '>': 'push' };

const notResp = (): Error => new Error('its answer is not in the Redis protocol');

function joined(chunks: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  chunks.reduce((at, chunk) => (whole.set(chunk, at), at + chunk.length), 0);
  return whole;
}

/**
 * Reads RESP2 and RESP3 replies from input that is split at any byte. An announced length reserves no memory, and a
 * long string that arrives in many pieces is joined once.
 */
export class ReplyReader<Text> {
  readonly #textOf: (span: Span) => Text;
  readonly #onReply: (reply: Reply<Text>) => void;
  readonly #open: { aggregate: Aggregate<Text>; length: number }[] = [];
  #held: Uint8Array[] = [];
  #missingBytes = 0;

  /** `textOf` makes each string. It may keep a view of the bytes, unless the chunks are used again. */
  constructor(textOf: (span: Span) => Text, onReply: (reply: Reply<Text>) => void) {
    this.#textOf = textOf;
    this.#onReply = onReply;
  }

  /** Throws if the input is not RESP. */
  feed(chunk: Uint8Array): void {
    this.#held.push(chunk);
    this.#missingBytes -= chunk.length;
    if (this.#missingBytes > 0) return;

    const input = this.#held.length === 1 ? chunk : joined(this.#held);
    let at = 0;
    this.#missingBytes = 0;
    while (at < input.length && this.#missingBytes === 0) {
      const next = this.#read(input, at);
      if (next <= input.length) at = next;
      else this.#missingBytes = next - input.length;
    }
    this.#held = at < input.length ? [input.subarray(at)] : [];
  }

  /** Reads one value or header and returns the offset after it, which is past the input if it has not all come. */
  #read(input: Uint8Array, at: number): number {
    const lineFeed = input.indexOf(LF, at);
    if (lineFeed < 0) {
      if (input.length - at > MAX_LINE_BYTES) throw notResp();
      return input.length + 1;
    }
    const type = String.fromCharCode(input[at]);
    const body = lineFeed + 1;
    if (type === '_') {
      this.#deliver(null);
    } else if (type in LINES) {
      this.#deliver({ kind: LINES[type], bytes: this.#textOf({ bytes: input, start: at + 1, end: lineFeed - 1 }) });
    } else {
      const digits = latin1Of({ bytes: input, start: at + 1, end: lineFeed - 1 });
      if (!/^-?\d{1,20}$/.test(digits)) throw notResp();
      const value = Number(digits);
      if (type === ':') this.#deliver(Number.isSafeInteger(value) ? value : BigInt(digits));
      else if (value < 0) this.#deliver(null);
      else if (type in AGGREGATES) this.#begin(AGGREGATES[type], type === '%' ? 2 * value : value);
      else return this.#readString(type, input, body, body + value);
    }
    return body;
  }

  #readString(type: string, input: Uint8Array, start: number, end: number): number {
    if (!'$=!'.includes(type)) throw notResp();
    if (end + 2 <= input.length) {
      if (input[end + 1] !== LF) throw notResp();
      const bytes = this.#textOf({
        bytes: input,
        start: Math.min(end, type === '=' ? start + VERBATIM_PREFIX_BYTES : start),
        end,
      });
      if (type === '$') this.#deliver(bytes);
      else if (type === '!') this.#deliver({ kind: 'error', bytes });
      else this.#deliver({ kind: 'verbatim', bytes });
    }
    return end + 2;
  }

  #begin(kind: Aggregate<Text>['kind'], length: number): void {
    const aggregate = { kind, items: [] };
    if (length === 0) return this.#deliver(aggregate);
    if (this.#open.length === MAX_DEPTH) throw new Error(`its answer nests deeper than ${MAX_DEPTH} levels`);
    this.#open.push({ aggregate, length });
  }

  #deliver(value: Reply<Text>): void {
    for (let parent = this.#open.at(-1); parent; parent = this.#open.at(-1)) {
      if (parent.aggregate.items.push(value) < parent.length) return;
      value = parent.aggregate;
      this.#open.pop();
    }
    this.#onReply(value);
  }
}
