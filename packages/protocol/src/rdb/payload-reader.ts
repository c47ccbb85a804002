import { viewOf, type Span } from '../bytes/span.js';
import { Crc64 } from './crc64.js';
import {
  CHECKSUM_BYTES,
  FIRST_VALKEY_VERSION,
  OPCODE_AUX,
  OPCODE_FUNCTION,
  PayloadChecksumError,
  RdbError,
} from './format.js';
import { RdbInput, type CheckRoom } from './input.js';
import { KEY_METADATA, REDIS, Skipper, VALKEY, type Dialect } from './other-types.js';
import { ValueReader } from './value-reader.js';
import type { RdbValueVisitor } from './visitor.js';

const VERSION_BYTES = 2;
const CHECKED_SLICE_BYTES = 1024 * 1024;
const READ_SLICE_BYTES = 64 * 1024;

function dialectOf(payload: Uint8Array): Dialect {
  const [low, high] = payload.subarray(-VERSION_BYTES - CHECKSUM_BYTES);
  return low + 256 * high >= FIRST_VALKEY_VERSION ? VALKEY : REDIS;
}

/** The name of a payload's type, such as `list`, unless it is a set or a string. */
export function skippedTypeOf(payload: Span): string | undefined {
  const bytes = viewOf(payload);
  return dialectOf(bytes).types[bytes[0]]?.name;
}

/** Gives the length of what comes before the version. Throws `PayloadChecksumError`. */
function* checkPayload(bytes: Uint8Array): Generator<void, number, void> {
  const checkedEnd = bytes.length - CHECKSUM_BYTES;
  const valueEnd = checkedEnd - VERSION_BYTES;
  const checksum = new Crc64();
  for (let at = 0; at < checkedEnd; at += CHECKED_SLICE_BYTES) {
    if (at > 0) yield;
    checksum.update(bytes, at, Math.min(checkedEnd, at + CHECKED_SLICE_BYTES));
  }
  if (valueEnd < 0 || !checksum.matches(bytes, checkedEnd)) throw new PayloadChecksumError('the checksum is wrong');
  return valueEnd;
}

/** Reads what FUNCTION DUMP gave, and lends `visit` the source of each library. It yields and throws as `readPayload` does. */
export function* readLibraries(
  payload: Span,
  visit: (source: Span) => void,
  checkRoom: CheckRoom,
): Generator<void, void, void> {
  const bytes = viewOf(payload);
  const valueEnd = yield* checkPayload(bytes);
  const input = new RdbInput(undefined, checkRoom);
  input.feed(bytes.subarray(0, valueEnd), () => {
    if (input.byte() !== OPCODE_FUNCTION) throw new RdbError('given type is not a function');
    visit(input.string());
    return input.at < input.end;
  });
  if (input.offset < valueEnd) throw new RdbError('a library is cut short');
}

/**
 * Reads a DUMP payload of any version, and yields after each bounded slice of work but the last. The payload must not
 * change meanwhile. The visitor hears nothing until the checksum has passed.
 * Throws `PayloadChecksumError`, or another `RdbError`.
 */
export function* readPayload(
  payload: Span,
  visitor: RdbValueVisitor,
  checkRoom?: CheckRoom,
): Generator<void, void, void> {
  const bytes = viewOf(payload);
  const valueEnd = yield* checkPayload(bytes);
  const input = new RdbInput(undefined, checkRoom);
  const values = new ValueReader(input, visitor);
  const dialect = dialectOf(bytes);
  let hasValue = false;
  let metadata: Skipper | undefined;
  const step = (): boolean => {
    if (values.isReading) values.step();
    else if (metadata) {
      if (!metadata.step(input)) metadata = undefined;
    } else {
      const first = input.byte();
      if (first === OPCODE_AUX) values.takeAux(input.string(), input.string());
      else if (hasValue) throw new RdbError('bytes follow the value');
      else if (dialect.keyless[first] === KEY_METADATA) metadata = new Skipper(KEY_METADATA);
      else if (!values.reads(first, dialect)) {
        throw new RdbError(
          `the value is a ${dialect.types[first]?.name ?? `type ${first}`}, which cannot be read here`,
        );
      } else {
        values.begin(first, dialect);
        hasValue = true;
      }
    }
    return values.isReading || input.at < input.end;
  };
  for (let at = 0; at < valueEnd; at += READ_SLICE_BYTES) {
    if (at > 0) yield;
    input.feed(bytes.subarray(at, Math.min(valueEnd, at + READ_SLICE_BYTES)), step);
  }
  if (!hasValue || values.isReading || input.offset < valueEnd) throw new RdbError('the value is cut short');
  values.endValue();
}
