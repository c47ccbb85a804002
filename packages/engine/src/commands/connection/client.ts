import type { Users } from '../../access/users.js';
import { CommandError, excerpt, syntaxError } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command, type CommandRecord } from '../../sessions/command.js';
import { clientTypeOf, describeSession, FLAG_OF_TYPE } from '../../sessions/describe-session.js';
import type { Session, SessionParts } from '../../sessions/session.js';
import type { Args } from '../../specs/args.js';
import { parseInt64 } from '../../values/string/integers.js';
import { labelAt } from './labels.js';

type Parts = SessionParts & { readonly sessions: ReadonlySet<Session> };

type Filter = (session: Session) => boolean;

function typeFilter(args: Args, index: number): Filter {
  const type = args.word(index).toLowerCase().replace('slave', 'replica');
  if (!Object.hasOwn(FLAG_OF_TYPE, type))
    throw new CommandError(`ERR Unknown client type '${excerpt(args.at(index))}'`);
  return (session) => clientTypeOf(session) === type;
}

function listFilter(args: Args): Filter {
  if (args.count === 2) return () => true;
  if (args.count === 4 && args.word(2) === 'TYPE') return typeFilter(args, 3);
  if (args.count < 4 || args.word(2) !== 'ID') throw syntaxError();
  const ids = new Set(args.from(3).map(parseInt64));
  if (ids.has(undefined)) throw new CommandError('ERR Invalid client ID');
  return ({ id }) => ids.has(BigInt(id));
}

function killFilters(users: Users, { args, session: caller }: Call): Filter[] {
  const filters = new Map<string, Filter>([['SKIPME', (session) => session !== caller]]);
  const filterAt = (option: string, index: number): Filter => {
    const value = args.latin1(index);
    if (option === 'ADDR') return ({ transport }) => transport.address === value;
    if (option === 'LADDR') return ({ transport }) => transport.localAddress === value;
    if (option === 'TYPE') return typeFilter(args, index);
    if (option === 'ID') {
      const wanted = args.integerFrom(index, 1, 'ERR client-id should be greater than 0');
      return ({ id }) => id === wanted;
    }
    if (option === 'USER') {
      if (!users.get(value)) throw new CommandError(`ERR No such user '${excerpt(args.at(index))}'`);
      return ({ user }) => user.name === value;
    }
    if (option !== 'SKIPME' || !/^(yes|no)$/i.test(value)) throw syntaxError();
    return (session) => session !== caller || value.toLowerCase() === 'no';
  };
  for (let i = 2; i < args.count; i += 2) filters.set(args.word(i), filterAt(args.word(i), args.required(i + 1)));
  return [...filters.values()];
}

const switching = (
  mode: keyof Session['modes'],
  record: Pick<CommandRecord, 'name' | 'summary' | 'categories'>,
): Command =>
  command({
    ...record,
    syntax: '<ON | OFF>',
    arity: 3,
    run({ args, reply, session }) {
      if (args.word(2) !== 'ON' && args.word(2) !== 'OFF') throw syntaxError();
      session.modes[mode] = args.word(2) === 'ON';
      reply.status('OK');
    },
  });

export const clientCommands = (parts: Parts): Command[] => [
  switching('noEvict', {
    name: 'CLIENT NO-EVICT',
    summary: 'Exempt this connection from `maxmemory-clients`.',
    categories: ['admin', 'slow', 'dangerous', 'connection'],
  }),
  switching('noTouch', {
    name: 'CLIENT NO-TOUCH',
    summary: "Keep this connection's commands from counting as uses of their keys.",
    categories: ['slow', 'connection'],
  }),
  command({
    name: 'CLIENT ID',
    summary: "Get this connection's id.",
    arity: 2,
    categories: ['slow', 'connection'],
    run: ({ reply, session }) => reply.integer(session.id),
  }),
  command({
    name: 'CLIENT SETNAME',
    syntax: 'connection-name',
    summary: 'Name this connection.',
    arity: 3,
    categories: ['slow', 'connection'],
    run({ args, reply, session }) {
      session.labels.name = labelAt(args, 2, 'Client names');
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT GETNAME',
    summary: "Get this connection's name.",
    arity: 2,
    categories: ['slow', 'connection'],
    run: ({ reply, session }) => writeTree(reply, session.labels.name || null),
  }),
  command({
    name: 'CLIENT SETINFO',
    syntax: '<LIB-NAME libname | LIB-VER libver>',
    summary: 'Say which library this connection uses.',
    arity: 4,
    categories: ['slow', 'connection'],
    run({ args, reply, session }) {
      const label = args.word(2).toLowerCase();
      if (label !== 'lib-name' && label !== 'lib-ver')
        throw new CommandError(`ERR Unrecognized option '${excerpt(args.at(2))}'`);
      session.labels[label] = labelAt(args, 3, label);
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT INFO',
    summary: 'Describe this connection.',
    arity: 2,
    categories: ['slow', 'connection'],
    run: ({ reply, session }) => reply.verbatim(describeSession(parts, session)),
  }),
  command({
    name: 'CLIENT LIST',
    syntax: '[TYPE <NORMAL | MASTER | REPLICA | PUBSUB> | ID client-id [client-id ...]]',
    summary: 'Describe the connections.',
    arity: -2,
    categories: ['admin', 'slow', 'dangerous', 'connection'],
    run: ({ args, reply }) =>
      reply.verbatim(
        [...parts.sessions]
          .filter(listFilter(args))
          .map((session) => describeSession(parts, session))
          .join(''),
      ),
  }),
  command({
    name: 'CLIENT KILL',
    syntax: '<ip:port | [ID client-id] [TYPE type] [USER username] [ADDR ip:port] [LADDR ip:port] [SKIPME <YES | NO>]>',
    summary: 'Close connections.',
    arity: -3,
    categories: ['admin', 'slow', 'dangerous', 'connection'],
    run(call) {
      const { args, reply } = call;
      const isByAddress = args.count === 3;
      const filters: Filter[] = isByAddress
        ? [({ transport }) => transport.address === args.latin1(2)]
        : killFilters(parts.users, call);
      const victims = [...parts.sessions].filter((session) => filters.every((filter) => filter(session)));
      if (!isByAddress) reply.integer(victims.length);
      else if (victims.length > 0) reply.status('OK');
      else throw new CommandError('ERR No such client');
      for (const victim of victims) victim.kill();
    },
  }),
];
