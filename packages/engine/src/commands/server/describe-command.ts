import type { Tree } from '../../replies/values.js';
import type { Family } from '../../sessions/command-table.js';
import type { Command } from '../../sessions/command.js';
import { CATEGORIES, type Category, type KeyAccess, type KeyRange } from '../../specs/command-spec.js';

/** The first of a command's categories that stands here gives its group in COMMAND DOCS. */
const GROUPS: readonly [Category, string][] = [
  ['list', 'generic'],
  ['set', 'set'],
  ['sortedset', 'sorted-set'],
  ['hash', 'hash'],
  ['string', 'string'],
  ['bitmap', 'bitmap'],
  ['keyspace', 'generic'],
  ['scripting', 'scripting'],
  ['pubsub', 'pubsub'],
  ['transaction', 'transactions'],
  ['connection', 'connection'],
];

const KEY_FLAGS: Record<KeyAccess, string[]> = {
  any: ['RO'],
  read: ['RO', 'access'],
  write: ['RW', 'update'],
  'read-write': ['RW', 'access', 'update'],
};

function groupOf(command: Command): string {
  if (command.id.startsWith('cluster|')) return 'cluster';
  return GROUPS.find(([category]) => command.isIn(category))?.[1] ?? 'server';
}

function flagsOf(command: Command): Set<string> {
  const flags = {
    write: command.writes,
    readonly: command.reads,
    denyoom: command.needsMemory,
    // Redis gives LASTSAVE and ROLE the category without the flag.
    admin: command.isIn('admin') && !command.isIn('fast'),
    pubsub: command.isIn('pubsub'),
    fast: command.isIn('fast'),
    no_auth: command.has('no_auth'),
    no_multi: command.has('no_multi'),
    asking: command.has('asking'),
    blocking: command.isIn('blocking'),
    movablekeys: typeof command.record.keys === 'function',
  };
  return new Set(Object.entries(flags).flatMap(([name, isSet]) => (isSet ? [name] : [])));
}

function keySpec(command: Command, range: KeyRange): Tree {
  const { first, last = first, step = 1 } = range;
  return {
    flags: new Set(command.has('sharded') ? ['not_key'] : KEY_FLAGS[command.accessOf(range)]),
    begin_search: { type: 'index', spec: { index: first } },
    find_keys: { type: 'range', spec: { lastkey: last < 0 ? last : last - first, keystep: step, limit: 0 } },
  };
}

/** One entry of COMMAND INFO. */
export function commandInfo(command: Command, subcommands: readonly Command[] = []): Tree {
  // Cluster clients route a shard channel as they route a key.
  const ranges = command.has('sharded') ? [{ first: 1, last: command.publishes ? 1 : -1 }] : command.keyRanges;
  const [first, last] = [ranges.at(0), ranges.at(-1)];
  return [
    command.id,
    command.arity,
    flagsOf(command),
    first?.first ?? 0,
    last?.last ?? last?.first ?? 0,
    first ? (first.step ?? 1) : 0,
    new Set(CATEGORIES.filter((it) => command.isIn(it)).map((it) => `@${it}`)),
    new Set(),
    ranges.map((range) => keySpec(command, range)),
    subcommands.map((it) => commandInfo(it)),
  ];
}

export function familyInfo({ id, own, subcommands }: Family): Tree {
  const children = [...subcommands.values()];
  if (own) return commandInfo(own, children);
  return [id, -2, new Set(), 0, 0, 0, new Set(['@slow']), new Set(), [], children.map((it) => commandInfo(it))];
}

/** One entry of COMMAND DOCS. The syntax goes as the name of one argument, which is all that redis-cli's hints need. */
export function commandDocs(command: Command): Record<string, Tree> {
  const { summary, syntax } = command.record;
  const docs = { summary, since: '1.0.0', group: groupOf(command) };
  return syntax ? { ...docs, arguments: [{ name: syntax, type: 'string' }] } : docs;
}

export function familyDocs({ own, subcommands }: Family): Tree {
  const children = [...subcommands.values()];
  const docs = own
    ? commandDocs(own)
    : { summary: 'A container for subcommands.', since: '1.0.0', group: groupOf(children[0]) };
  if (children.length === 0) return docs;
  return { ...docs, subcommands: Object.fromEntries(children.map((it) => [it.id, commandDocs(it)])) };
}
