import { CommandError } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import type { Watches } from '../../watches/watches.js';
import { READ } from './queries.js';
import { queryCommand } from './query-command.js';

export const watchCommands = (watches: Watches): Command[] => [
  queryCommand({
    name: 'SQ.WATCH',
    summary: 'Follow the result: answers an id, then pushes the members and each change, or with COUNT the size alone.',
    fixed: ['expression'],
    options: ['COUNT'],
    categories: READ,
    flags: ['no_multi', 'denyoom'],
    run({ db, reply, session }, { expression, options }) {
      if (reply.protocol === 2 && !session.transport.deliver) {
        throw new CommandError('ERR SQ.WATCH pushes its changes, which needs RESP3: send HELLO 3 first');
      }
      reply.integer(watches.add(session, db, expression, options.has('COUNT')));
    },
  }),
  command({
    name: 'SQ.UNWATCH',
    syntax: 'id',
    summary: 'End a watch. Answers 1, or 0 if there was none.',
    arity: 2,
    categories: ['read', 'set', 'fast'],
    run: ({ args, reply, session }) => reply.integer(watches.end(session, args.integer(1)) ? 1 : 0),
  }),
];
