// Converts between the engine's values and the interpreter's.
import type { ScriptValue } from '@setwise/engine/internal';
import type { ReplyValue } from 'lua-redis-wasm';

export const bytesOf = (text: string): Buffer => Buffer.from(text, 'latin1');
export const textOf = (bytes: Buffer): string => bytes.toString('latin1');

export function toLua(value: ScriptValue): ReplyValue {
  if (typeof value === 'string') return bytesOf(value);
  if (typeof value !== 'object' || value === null) return value;
  if ('length' in value) return value.map(toLua);
  if ('status' in value) return { ok: bytesOf(value.status) };
  if ('error' in value) return { err: bytesOf(value.error) };
  if ('double' in value) return { double: Number(value.double.replace('inf', 'Infinity')) };
  if ('verbatim' in value) return { verbatim_string: { format: bytesOf('txt'), string: bytesOf(value.verbatim) } };
  if ('set' in value) return { set: value.set.map(toLua) };
  const items = value.map.map(toLua);
  return { map: Array.from({ length: items.length / 2 }, (_, i) => [items[2 * i], items[2 * i + 1]]) };
}

/** A script that has kept to RESP2 has no booleans: true is 1, and false is nil. */
export function fromLua(value: ReplyValue, protocol: 2 | 3): ScriptValue {
  const convert = (item: ReplyValue): ScriptValue => fromLua(item, protocol);
  if (typeof value === 'boolean' && protocol === 2) return value ? 1 : null;
  if (typeof value !== 'object' || value === null) return value;
  if (Buffer.isBuffer(value)) return textOf(value);
  if (Array.isArray(value)) return value.map(convert);
  if ('ok' in value) return { status: textOf(value.ok) };
  if ('err' in value)
    return { error: [value.code, value.err].flatMap((part) => (part ? [textOf(part)] : [])).join(' ') };
  if ('double' in value) return { double: String(value.double) };
  if ('big_number' in value) return textOf(value.big_number);
  if ('verbatim_string' in value) return { verbatim: textOf(value.verbatim_string.string) };
  return 'set' in value ? { set: value.set.map(convert) } : { map: value.map.flatMap((pair) => pair.map(convert)) };
}
