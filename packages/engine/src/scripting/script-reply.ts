import { spanOf, spanOfLatin1, textOf, type ReplySink } from '@setwise/protocol';
import type { ScriptValue } from '../environment/script-runtime.js';
import { writeDouble, writeSpan } from '../replies/values.js';
import { formatScore } from '../values/sorted-set/score-text.js';

/** Writes what a script has returned. A sink without RESP3's booleans gets 1 and 0 for them. */
export function writeScriptValue(reply: ReplySink, value: ScriptValue): void {
  if (value === null) return reply.nil();
  if (typeof value === 'string') return writeSpan(reply, spanOfLatin1(value));
  if (typeof value === 'boolean' && reply.protocol === 3 && reply.raw)
    return reply.raw(spanOf(value ? '#t\r\n' : '#f\r\n').bytes, 0, 4);
  if (typeof value !== 'object') return reply.integer(typeof value === 'boolean' ? Number(value) : value);
  if ('status' in value) return reply.status(value.status);
  if ('error' in value) return reply.error(value.error);
  if ('double' in value) return writeDouble(reply, formatScore(Number(value.double)));
  if ('verbatim' in value) return reply.verbatim(textOf(spanOfLatin1(value.verbatim)));
  const items = 'length' in value ? value : 'set' in value ? value.set : value.map;
  if ('length' in value) reply.array(items.length);
  else if ('set' in value) reply.set(items.length);
  else reply.map(items.length / 2);
  for (const item of items) writeScriptValue(reply, item);
}
