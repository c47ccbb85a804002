import { parseInt64 } from '../../dispatch/args.js';
import { command } from '../../dispatch/command.js';
import { syntaxError } from '../../errors.js';
import type { Entry } from '../../keyspace/entry.js';
import { MAX_INTSET_MEMBERS } from '../../replies/small-sets.js';
import type { Storage } from '../../storage/index.js';

/** Where Redis changes the encoding of a string. */
const MAX_EMBEDDED_BYTES = 44;
/** A key's share of its table's columns and hash slots. */
const ROW_BYTES = 16;

/** Clients know only Redis's names, so they get the one that Redis would use for this value. */
function encodingOf({ algebra, members, strings }: Storage, entry: Entry): string {
  if (entry.type === 'string') {
    const value = strings.span(entry.string);
    if (parseInt64(value) !== undefined) return 'int';
    return value.end - value.start <= MAX_EMBEDDED_BYTES ? 'embstr' : 'raw';
  }
  const ids = new Int32Array(MAX_INTSET_MEMBERS + 1);
  const count = algebra.read(entry.set, 0, ids, ids.length);
  const areIntegers = ids.subarray(0, count).every((id) => parseInt64(members.span(id)) !== undefined);
  return count <= MAX_INTSET_MEMBERS && areIntegers ? 'intset' : 'hashtable';
}

export const objectEncoding = command({
  name: 'OBJECT ENCODING',
  syntax: 'key',
  summary: 'Name the encoding that Redis would give this value.',
  arity: 3,
  keys: { first: 2, access: 'any' },
  categories: ['keyspace', 'read', 'slow'],
  run({ db, args, reply, engine }) {
    const entry = db.findEntry(args.at(2));
    if (entry) reply.text(encodingOf(engine.storage, entry));
    else reply.nil();
  },
});

export const memoryUsage = command({
  name: 'MEMORY USAGE',
  syntax: 'key [SAMPLES count]',
  summary: "Count the bytes that a key takes, apart from its members' text, which all sets share.",
  arity: -3,
  keys: { first: 2, access: 'any' },
  categories: ['read', 'slow'],
  run({ db, args, reply, engine }) {
    const { sets, strings } = engine.storage;
    for (let i = 3; i < args.count; i += 2) {
      if (args.word(i) !== 'SAMPLES' || args.integer(args.required(i + 1)) < 0) throw syntaxError();
    }
    const key = args.at(2);
    const entry = db.findEntry(key);
    if (!entry) return reply.nil();
    const valueBytes = entry.type === 'set' ? sets.sizeBytes(entry.set) : strings.sizeBytes(entry.string);
    reply.integer(ROW_BYTES + key.end - key.start + valueBytes);
  },
});
