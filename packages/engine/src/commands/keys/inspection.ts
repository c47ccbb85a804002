import { CommandError, syntaxError } from '../../errors/command-error.js';
import { NO_KEY } from '../../keyspace/key-table.js';
import type { Usage } from '../../keyspace/usage.js';
import { command, type Command } from '../../sessions/command.js';

/** A key's share of its table's columns and hash slots. */
const ROW_BYTES = 20;

export const objectEncoding = command({
  name: 'OBJECT ENCODING',
  syntax: 'key',
  summary: 'Name the encoding that Redis would give this value.',
  arity: 3,
  keys: { first: 2, access: 'any' },
  categories: ['keyspace', 'read', 'slow'],
  flags: ['no_touch'],
  run({ db, args, reply, storage }) {
    const id = db.find(args.at(2));
    if (id === NO_KEY) return reply.nil();
    reply.text(db.table.typeAt(id).encoding(storage, db.visibleValue(id)));
  },
});

const SWITCHING_NOTE =
  'Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.';

/** A subcommand of OBJECT that answers a number about a key's row. */
const describing = (name: string, summary: string, answer: (usage: Usage, stamp: number) => number): Command =>
  command({
    name: `OBJECT ${name}`,
    syntax: 'key',
    summary,
    arity: 3,
    keys: { first: 2, access: 'any' },
    categories: ['keyspace', 'read', 'slow'],
    flags: ['no_touch'],
    run({ db, args, reply, keyspace }) {
      const id = db.find(args.at(2));
      if (id === NO_KEY) return reply.nil();
      reply.integer(answer(keyspace.usage, db.table.stampAt(id)));
    },
  });

export const objectFreq = describing(
  'FREQ',
  'Tell how often a key is used, under an LFU eviction policy.',
  (usage, stamp) => {
    if (usage.countsUses) return usage.frequencyOf(stamp);
    throw new CommandError(
      `ERR An LFU maxmemory policy is not selected, access frequency not tracked. ${SWITCHING_NOTE}`,
    );
  },
);

export const objectIdletime = describing('IDLETIME', 'Count the seconds since a key was last used.', (usage, stamp) => {
  if (!usage.countsUses) return Math.floor(usage.idleSecondsOf(stamp));
  throw new CommandError(`ERR An LFU maxmemory policy is selected, idle time not tracked. ${SWITCHING_NOTE}`);
});

export const objectRefcount = describing(
  'REFCOUNT',
  'Answer 1, as Redis does for a value that one key holds.',
  () => 1,
);

export const memoryUsage = command({
  name: 'MEMORY USAGE',
  syntax: 'key [SAMPLES count]',
  summary: "Count the bytes that a key takes, apart from its members' text, which all sets share.",
  arity: -3,
  keys: { first: 2, access: 'any' },
  categories: ['read', 'slow'],
  flags: ['no_touch'],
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
