import { copyBytes, latin1Of, type Span } from '../bytes/span.js';
import { Crc64 } from './crc64.js';
import * as format from './format.js';
import { RdbError } from './format.js';
import { RdbInput } from './input.js';
import { REDIS, Skipper, VALKEY, type OtherType } from './other-types.js';
import { ValueReader } from './value-reader.js';
import type { RdbFileVisitor } from './visitor.js';

const HEADER = /^(?:REDIS(\d{4})|VALKEY(\d{3}))$/;
const HEADER_BYTES = 9;
const FIRST_VERSION_WITH_CHECKSUM = 5;
/** Redis writes about ten aux fields, all short. Any past these limits are passed over. */
const MAX_AUX_FIELDS = 64;
const MAX_AUX_BYTES = 1024;

/** The spans that the callbacks are given are borrowed for the call. */
export interface RdbFileOptions {
  /** False is for bytes that were checked already. */
  checksum?: boolean;
  /** Hears of each key that is passed over, with the name under which `skipped` counts it. */
  onSkippedKey?(database: number, key: Span, type: string, deadlineMs: number | undefined): void;
  /** Hears of each aux field, also of those that are too many or too long for `aux`. */
  onAux?(name: Span, value: Span): void;
}

/**
 * Reads an RDB file of Redis or Valkey from chunks of any size. A chunk costs time in proportion to its length, save
 * that a string is handed over whole, when its last byte has come. Any version is read as far as its types are known.
 *
 * The checksum comes last, so what the visitor was given is to be trusted only once `end` has returned.
 */
export class RdbFileReader {
  /** How many of each other type were passed over: `list`, `stream`, `module` and so on. */
  readonly skipped = new Map<string, number>();
  /** The file's aux fields, such as `repl-stream-db`, one character per byte. */
  readonly aux = new Map<string, string>();

  readonly #visitor: RdbFileVisitor;
  readonly #options: RdbFileOptions;
  readonly #checksum: Crc64 | undefined;
  readonly #input: RdbInput;
  readonly #values: ValueReader;
  #stage: 'header' | 'records' | 'checksum' | 'done' = 'header';
  #version = 0;
  #dialect = REDIS;
  #skipper: Skipper | undefined;
  #database = 0;
  #deadlineMs: number | undefined;
  #keyBytes = new Uint8Array(256);

  constructor(visitor: RdbFileVisitor, options: RdbFileOptions = {}) {
    const { checksum = true } = options;
    this.#options = options;
    this.#visitor = visitor;
    this.#checksum = checksum ? new Crc64() : undefined;
    this.#input = new RdbInput(this.#checksum);
    this.#values = new ValueReader(this.#input, visitor);
  }

  /** The chunk is borrowed for the call. Bytes after the file's end are ignored, as by Redis. Throws `RdbError`. */
  feed(chunk: Uint8Array): void {
    if (this.#stage === 'done') return;
    try {
      this.#input.feed(chunk, () => this.#step());
    } catch (error) {
      throw error instanceof RdbError ? this.#errorHere(error.message) : error;
    }
  }

  /** Throws `RdbError` unless the file was whole. */
  end(): void {
    if (this.#stage !== 'done') throw this.#errorHere('the file is cut short');
  }

  #errorHere(cause: string): RdbError {
    return new RdbError(`${cause}, at byte ${this.#input.offset} of the RDB`);
  }

  #step(): boolean {
    if (this.#values.isReading) this.#values.step();
    else if (this.#skipper) {
      if (!this.#skipper.step(this.#input)) this.#skipper = undefined;
    } else if (this.#stage === 'records') this.#readRecord();
    else if (this.#stage === 'header') this.#readHeader();
    else this.#readChecksum();
    return this.#stage !== 'done';
  }

  #readHeader(): void {
    const [, redisVersion, valkeyVersion] = HEADER.exec(latin1Of(this.#input.span(HEADER_BYTES))) ?? [];
    this.#version = Number(redisVersion ?? valkeyVersion);
    if (!this.#version) throw new RdbError('the file does not start with REDIS or VALKEY and a version');
    if (valkeyVersion) this.#dialect = VALKEY;
    this.#stage = 'records';
  }

  #readRecord(): void {
    const input = this.#input;
    const first = input.byte();
    if (first === format.OPCODE_AUX) return this.#takeAux(input.string(), input.string());
    this.#values.endValue();
    if (this.#values.reads(first, this.#dialect)) return this.#beginEntry(first, input.string());
    if (first === format.OPCODE_FUNCTION && this.#visitor.functionLibrary)
      return this.#visitor.functionLibrary(input.string());
    switch (first) {
      case format.OPCODE_DATABASE:
        this.#database = input.length();
        return;
      case format.OPCODE_DEADLINE_MS:
        this.#deadlineMs = input.time();
        return;
      case format.OPCODE_DEADLINE_SECONDS:
        this.#deadlineMs = 1000 * input.view.getInt32(input.take(4), true);
        return;
      case format.OPCODE_FREQUENCY:
        input.byte();
        return;
      case format.OPCODE_IDLE:
        return this.#skipLengths(1);
      case format.OPCODE_TABLE_SIZES:
        return this.#skipLengths(2);
      case format.OPCODE_SLOT_INFO:
        return this.#skipLengths(3);
      case format.OPCODE_END:
        this.#stage = this.#version < FIRST_VERSION_WITH_CHECKSUM ? 'done' : 'checksum';
        return;
      default:
        return this.#skip(this.#dialect.keyless[first] ?? this.#readOtherKey(first));
    }
  }

  #takeAux(name: Span, value: Span): void {
    if (this.#values.takeAux(name, value)) return;
    this.#options.onAux?.(name, value);
    const sizeBytes = name.end - name.start + value.end - value.start;
    if (this.aux.size < MAX_AUX_FIELDS && sizeBytes <= MAX_AUX_BYTES) this.aux.set(latin1Of(name), latin1Of(value));
  }

  #beginEntry(type: number, { bytes, start, end }: Span): void {
    if (end - start > this.#keyBytes.length) this.#keyBytes = new Uint8Array(end - start);
    const key = { bytes: this.#keyBytes, start: 0, end: copyBytes(bytes, start, end, this.#keyBytes, 0) };
    this.#visitor.key(this.#database, key, this.#deadlineMs);
    this.#deadlineMs = undefined;
    this.#values.begin(type, this.#dialect);
  }

  #readOtherKey(typeByte: number): OtherType {
    const type = this.#dialect.types[typeByte];
    if (!type) throw new RdbError(`type ${typeByte} of RDB version ${this.#version} is unknown and cannot be skipped`);
    const key = this.#input.string();
    this.#options.onSkippedKey?.(this.#database, key, type.name, this.#deadlineMs);
    this.#deadlineMs = undefined;
    return type;
  }

  #skip(type: OtherType): void {
    this.skipped.set(type.name, (this.skipped.get(type.name) ?? 0) + 1);
    this.#skipper = new Skipper(type);
  }

  #skipLengths(count: number): void {
    for (let i = 0; i < count; i++) this.#input.length();
  }

  #readChecksum(): void {
    this.#input.dropRead();
    const { bytes, start, end } = this.#input.span(format.CHECKSUM_BYTES);
    const isUnchecked = bytes.subarray(start, end).every((byte) => byte === 0);
    if (!isUnchecked && this.#checksum?.matches(bytes, start) === false) throw new RdbError('the checksum is wrong');
    this.#stage = 'done';
  }
}
