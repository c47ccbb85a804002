import { base64Of, bytesOfBase64, spanOf, type WireBytes, type WireValue } from '@setwise/protocol';
import { isList } from '@setwise/protocol/internal';
import { SetwiseError } from '../error.js';

/** A string stands for its UTF-8. What the server sends is a string unless it is not UTF-8. */
export type Bytes = string | Uint8Array;
export type Argument = Bytes | number | bigint;
/** An integer is a bigint only past 2^53. A map is its keys and values in turn. */
export type Reply = Bytes | number | bigint | null | SetwiseError | Reply[];

export function encodeArgument(argument: Argument): WireBytes {
  if (argument instanceof Uint8Array) return { base64: base64Of(spanOf(argument)) };
  if (typeof argument === 'number' && !(Math.abs(argument) <= Number.MAX_SAFE_INTEGER))
    throw new TypeError(`${argument} is not an exact number: pass a string or a bigint`);
  if (['string', 'number', 'bigint'].includes(typeof argument)) return String(argument);
  throw new TypeError(`an argument must be a string, a number or a Uint8Array, not ${String(argument)}`);
}

/** A string or a Uint8Array in place of a list would be spread into its characters or bytes. */
export function listOf<Item>(items: Iterable<Item>): Item[] {
  if (isList(items)) return [...items];
  throw new TypeError('the members or keys must be an array or another iterable');
}

export const decodeBytes = (value: WireBytes): Bytes =>
  typeof value === 'string' ? value : bytesOfBase64(value.base64);

export function decodeReply(value: WireValue): Reply {
  if (typeof value !== 'object' || value === null) return value;
  if ('base64' in value) return decodeBytes(value);
  if ('integer' in value) return BigInt(value.integer);
  return 'error' in value ? new SetwiseError(value.error) : value.map(decodeReply);
}

/** Equal for equal bytes from the server, and so fit for a Map. No UTF-8 decodes to a lone surrogate. */
export const identityOf = (value: Bytes): string =>
  typeof value === 'string' ? value : `\ud800${base64Of(spanOf(value))}`;
