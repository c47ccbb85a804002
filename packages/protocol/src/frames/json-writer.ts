import { spanOf, spanOfLatin1, textOf } from '../bytes/span.js';
import type { ReplySink, ReplySource } from '../commands/reply-sink.js';
import { JsonOutput, type JsonText, type LongText } from './json-output.js';

/**
 * How values are spelled. `rest` gives an integer past 2^53 as a string, and `rest-base64` also gives every string but
 * the status OK in base64: Upstash's clients read nothing else.
 */
export type JsonDialect = 'frames' | 'rest' | 'rest-base64';

/** What a stream that is not yet encoded counts as, since it holds a frozen set. */
const STREAM_WEIGHT_BYTES = 64 * 1024;

/**
 * Encodes replies as JSON, with commas between those at the top. Sets and maps are flat arrays, as in RESP2, because a
 * map's keys may be any bytes and their order matters. A stream must give the rest of the innermost array.
 */
export class JsonWriter implements ReplySink {
  protected readonly output = new JsonOutput();
  readonly #dialect: JsonDialect;
  /** For each open array, the values that it still lacks. */
  readonly #lacking: number[] = [];
  #needsComma = false;

  constructor(dialect: JsonDialect = 'frames') {
    this.#dialect = dialect;
  }

  /** JSON tells a push from a reply as RESP3 does, so a subscriber may run any command. RESET does not change that. */
  get protocol(): 2 | 3 {
    return 3;
  }

  set protocol(_: 2 | 3) {}

  get sizeBytes(): number {
    return this.output.sizeBytes;
  }

  status(line: string): void {
    if (line === 'OK') this.#literal('"OK"');
    else this.text(textOfLine(line));
  }

  error(line: string): void {
    this.#begin();
    this.output.ascii('{"error":');
    this.output.value(textOfLine(line));
    this.output.ascii('}');
    this.#end();
  }

  integer(value: number | bigint): void {
    if (Number.isSafeInteger(Number(value))) this.#literal(String(value));
    else if (this.#dialect === 'frames') this.#literal(`{"integer":"${BigInt(value)}"}`);
    else this.text(String(BigInt(value)));
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.#begin();
    if (this.#dialect === 'rest-base64') {
      this.output.ascii('"');
      this.output.base64(bytes, start, end);
      this.output.ascii('"');
    } else this.output.bytes(bytes, start, end);
    this.#end();
  }

  bulkDigits(value: number): void {
    this.#literal(`"${this.#dialect === 'rest-base64' ? btoa(String(value)) : value}"`);
  }

  text(value: string): void {
    const { bytes } = spanOf(value);
    this.bulk(bytes, 0, bytes.length);
  }

  verbatim(value: string): void {
    this.text(value);
  }

  nil(): void {
    this.#literal('null');
  }

  nilArray(): void {
    this.nil();
  }

  array(length: number): void {
    if (length === 0) return this.#literal('[]');
    this.#begin();
    this.output.ascii('[');
    this.#lacking.push(length);
    this.#needsComma = false;
  }

  set(length: number): void {
    this.array(length);
  }

  map(pairs: number): void {
    this.array(2 * pairs);
  }

  push(length: number): void {
    this.array(length);
  }

  stream(source: ReplySource): void {
    const rest = new JsonWriter(this.#dialect);
    rest.#needsComma = this.#needsComma;
    this.output.append(rest.#pulling(source));
    this.#lacking[this.#lacking.length - 1] = 1;
    this.#end();
  }

  /** Hands over what was written. The next value starts a new list. */
  take(): JsonText {
    this.#needsComma = false;
    return this.output.take();
  }

  protected get isAtTop(): boolean {
    return this.#lacking.length === 0;
  }

  /** Around each value at the top. */
  protected beginTop?(): void;
  protected endTop?(): void;

  #literal(text: string): void {
    this.#begin();
    this.output.ascii(text);
    this.#end();
  }

  #begin(): void {
    if (this.#needsComma) this.output.ascii(',');
    if (this.isAtTop) this.beginTop?.();
  }

  #end(): void {
    const lacking = this.#lacking;
    this.#needsComma = true;
    for (; lacking.length > 0 && --lacking[lacking.length - 1] === 0; lacking.pop()) this.output.ascii(']');
    if (lacking.length === 0) this.endTop?.();
  }

  #pulling(source: ReplySource): LongText {
    let state: 'open' | 'drained' | 'closed' = 'open';
    let step: LongText | undefined;
    return {
      sizeBytes: STREAM_WEIGHT_BYTES,
      read: () => {
        let piece = step?.read();
        while (!piece && state === 'open') {
          if (!source.next(this)) state = 'drained';
          const text = this.output.take();
          piece = text instanceof Uint8Array ? text : (step = text).read();
        }
        return piece;
      },
      close() {
        if (state !== 'closed') source.close();
        state = 'closed';
      },
    };
  }
}

export const textOfLine = (line: string): string => textOf(spanOfLatin1(line));
