import { latin1Of, type Span } from '@setwise/protocol';

const MAX_INTEGER_BYTES = 20;
const INTEGER = /^(0|-?[1-9]\d*)$/;

/** A signed 64-bit integer as Redis reads one: no space, plus sign or leading zero. */
export function parseInt64(span: Span): bigint | undefined {
  const text = span.end - span.start <= MAX_INTEGER_BYTES ? latin1Of(span) : '';
  const value = INTEGER.test(text) ? BigInt(text) : undefined;
  return value !== undefined && BigInt.asIntN(64, value) === value ? value : undefined;
}
