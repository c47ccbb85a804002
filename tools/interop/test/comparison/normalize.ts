import { isError, type Reply } from '@setwise/testing';

type Normalizer = (reply: any, command: string[]) => unknown;

const CONTAINERS = ['acl', 'client', 'command', 'config', 'memory', 'module', 'object', 'pubsub', 'slowlog'];

/** As COMMAND LIST spells it: `sadd`, `client|id`. */
export function fullName([name, subcommand]: string[]) {
  const isSubcommand = CONTAINERS.includes(name.toLowerCase()) && subcommand !== undefined;
  return (isSubcommand ? `${name}|${subcommand}` : name).toLowerCase();
}

export function elements(reply: any): any[] | undefined {
  return Array.isArray(reply) ? reply : (reply?.set ?? reply?.map ?? reply?.push);
}

/** The RESP type. */
function typeOf(reply: Reply) {
  if (reply === null || typeof reply !== 'object') return reply === null ? 'null' : typeof reply;
  return Array.isArray(reply) ? 'array' : 'nil' in reply ? `nil ${reply.nil}` : Object.keys(reply)[0];
}

export function fields(reply: any): Record<string, any> {
  const items = elements(reply) ?? [];
  return Object.fromEntries(items.flatMap((name, index) => (index % 2 === 0 ? [[name, items[index + 1]]] : [])));
}

const unordered: Normalizer = (reply) => [typeOf(reply), elements(reply)?.toSorted() ?? reply];
const sizeOnly: Normalizer = (reply) => [typeOf(reply), elements(reply)?.map(typeOf)];
const asMap =
  (...unequal: string[]): Normalizer =>
  (reply) => [
    typeOf(reply),
    Object.fromEntries(
      Object.entries(fields(reply)).map(([name, value]) => [name, unequal.includes(name) ? typeOf(value) : value]),
    ),
  ];

/** What may differ between two right answers. Every other reply must be equal, RESP types included. */
const NORMALIZERS: [names: string, Normalizer][] = [
  ['hkeys hvals smembers sinter sunion sdiff keys pubsub|channels pubsub|shardchannels acl|users', unordered],
  ['spop srandmember randomkey time scan sscan zscan zrandmember hrandfield httl hpttl', sizeOnly],
  ['sort sort_ro', (reply, command) => (isUnsorted(command) ? reply.length : reply)],
  // These describe the server or its storage.
  ['dump object|encoding object|idletime object|refcount memory|usage info lastsave acl|genpass', typeOf],
  ['client|id client|info client|list command|count command|list acl|cat acl|list slowlog|get slowlog|len', typeOf],
  ['hello', asMap('server', 'version', 'id')],
  ['config|get hgetall', asMap()],
  ['hscan', ([cursor, items]) => [cursor, items.toSorted()]],
  // Redis words a user's commands anew from its bitmap, and has a flag for checking payloads. The effects are compared.
  ['acl|getuser', asMap('commands', 'flags')],
];

const BY_NAME = new Map(
  NORMALIZERS.flatMap(([names, normalizer]) => names.split(' ').map((name) => [name, normalizer])),
);

/** Sorting by a constant pattern, or by texts that tie, leaves the order open. */
function isUnsorted(command: string[]) {
  const words = command.map((word) => word.toLowerCase());
  return words.some((word, at) => word === 'by' && (words.includes('alpha') || !words[at + 1]?.includes('*')));
}

export function normalize(command: string[], reply: Reply): unknown {
  const name = fullName(command);
  if (isError(reply) || typeOf(reply) === 'status') return reply;
  if (name.endsWith('|help')) return typeOf(reply);
  // With no argument, the channels are left in any order.
  if (name.endsWith('unsubscribe') && command.length === 1) return [typeOf(reply), elements(reply)?.toSpliced(1, 1)];
  const normalizer = BY_NAME.get(name);
  return normalizer ? normalizer(reply, command) : reply;
}
