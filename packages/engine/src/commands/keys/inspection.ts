import { syntaxError } from '../../errors/command-error.js';
import { NO_KEY } from '../../keyspace/key-table.js';
import { command } from '../../sessions/command.js';

/** A key's share of its table's columns and hash slots. */
const ROW_BYTES = 16;

export const objectEncoding = command({
  name: 'OBJECT ENCODING',
  syntax: 'key',
  summary: 'Name the encoding that Redis would give this value.',
  arity: 3,
  keys: { first: 2, access: 'any' },
  categories: ['keyspace', 'read', 'slow'],
  run({ db, args, reply, storage }) {
    const id = db.find(args.at(2));
    if (id === NO_KEY) return reply.nil();
    reply.text(db.table.typeAt(id).encoding(storage, db.visibleValue(id)));
  },
});

export const memoryUsage = command({
  name: 'MEMORY USAGE',
  syntax: 'key [SAMPLES count]',
  summary: "Count the bytes that a key takes, apart from its members' text, which all sets share.",
  arity: -3,
  keys: { first: 2, access: 'any' },
  categories: ['read', 'slow'],
  run({ db, args, reply, storage }) {
    for (let i = 3; i < args.count; i += 2) {
      if (args.word(i) !== 'SAMPLES' || args.integer(args.required(i + 1)) < 0) throw syntaxError();
    }
    const key = args.at(2);
    const id = db.find(key);
    if (id === NO_KEY) return reply.nil();
    const { table } = db;
    const valueBytes = table.typeAt(id).sizeBytes(storage, table.valueAt(id));
    const deadlineBytes = table.memberDeadlinesAt(id)?.sizeBytes ?? 0;
    reply.integer(ROW_BYTES + key.end - key.start + valueBytes + deadlineBytes);
  },
});
