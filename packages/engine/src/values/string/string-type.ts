import type { StringEntry } from '../../entries/entry.js';
import type { StringId } from '../../storage/index.js';
import { PIECE_BYTES, type ValueType } from '../record/value-type.js';
import { parseInt64 } from './integers.js';

/** Up to this length, Redis keeps a string inside its object. */
const MAX_EMBEDDED_BYTES = 44;

export const stringType: ValueType<StringId, StringEntry> = {
  name: 'string',
  tag: 1,
  events: { letter: '$', names: ['set', 'append', 'incrby', 'incrbyfloat', 'setrange', 'setbit'] },
  collection: undefined,

  entryOf: (string, deadlineMs) => ({ type: 'string', string, deadlineMs }),
  valueIn: (entry) => entry.string,

  outline: () => 0,
  free: ({ strings }, string) => strings.free(string),
  freeze: ({ strings }, string) => strings.copy(string),
  sizeBytes: ({ strings }, string) => strings.sizeBytes(string),
  membersOf: () => undefined,

  encoding({ strings }, string) {
    const value = strings.span(string);
    if (parseInt64(value) !== undefined) return 'int';
    return value.end - value.start <= MAX_EMBEDDED_BYTES ? 'embstr' : 'raw';
  },

  *writeRdb({ strings }, writer, entry) {
    const { bytes, start, end } = strings.span(entry.string);
    writer.beginString(end - start);
    for (let at = start; at < end; at += PIECE_BYTES) {
      writer.raw(bytes, at, Math.min(end, at + PIECE_BYTES));
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
  },

  readRdb: ({ strings }, receive) => ({ visitor: { string: (value) => receive(strings.create(value)) } }),

  replay: (out, key, entry) => out.write(['SET', key, out.storage.strings.span(entry.string)]),
};
