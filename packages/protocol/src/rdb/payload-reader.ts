import { viewOf, type Span } from '../bytes/span.js';
import { Crc64 } from './crc64.js';
import { CHECKSUM_BYTES, OPCODE_AUX, PayloadChecksumError, RdbError } from './format.js';
import { RdbInput } from './input.js';
import { COMMON_TYPES } from './other-types.js';
import { isSetOrString, ValueReader } from './value-reader.js';
import type { RdbValueVisitor } from './visitor.js';

const VERSION_BYTES = 2;
const CHECKED_SLICE_BYTES = 1024 * 1024;
const READ_SLICE_BYTES = 64 * 1024;

/**
 * Reads a DUMP payload of any version, and yields after each bounded slice of work but the last. The payload must not
 * change meanwhile. The visitor hears nothing until the checksum has passed.
 * Throws `PayloadChecksumError`, or another `RdbError`.
 */
export function* readPayload(payload: Span, visitor: RdbValueVisitor): Generator<void, void, void> {
  const bytes = viewOf(payload);
  const checkedEnd = bytes.length - CHECKSUM_BYTES;
  const valueEnd = checkedEnd - VERSION_BYTES;

  const checksum = new Crc64();
  for (let at = 0; at < checkedEnd; at += CHECKED_SLICE_BYTES) {
    if (at > 0) yield;
    checksum.update(bytes, at, Math.min(checkedEnd, at + CHECKED_SLICE_BYTES));
  }
  if (valueEnd < 0 || !checksum.matches(bytes, checkedEnd)) throw new PayloadChecksumError('the checksum is wrong');

  const input = new RdbInput();
  const values = new ValueReader(input, visitor);
  let hasValue = false;
  const step = (): boolean => {
    if (values.isReading) values.step();
    else {
      const first = input.byte();
      if (first === OPCODE_AUX) values.takeAux(input.string(), input.string());
      else if (hasValue) throw new RdbError('bytes follow the value');
      else if (!isSetOrString(first)) {
        throw new RdbError(`the value is a ${COMMON_TYPES[first]?.name ?? `type ${first}`}, not a set or a string`);
      } else {
        values.begin(first);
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
