import { CommandError, wrongSubcommand } from '../../errors/command-error.js';
import type { Activity } from '../../observe/activity.js';
import type { Info } from '../../observe/info.js';
import { writeTree } from '../../replies/values.js';
import { command, type Command } from '../../sessions/command.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;
const DEFAULT_SLOW_ENTRIES = 10;

export const statusCommands = (info: Info, activity: Activity): Command[] => [
  command({
    name: 'INFO',
    syntax: '[section [section ...]]',
    summary: "Get the server's figures.",
    arity: -1,
    categories: ['slow', 'dangerous'],
    run: ({ args, reply }) => reply.verbatim(info.render(args.from(1).map((_, i) => args.word(1 + i)))),
  }),
  command({
    name: 'TIME',
    summary: "Get the server's time, in seconds and microseconds.",
    arity: 1,
    categories: ['fast'],
    run({ reply, clock }) {
      const { nowMs } = clock;
      writeTree(reply, [String(Math.floor(nowMs / 1000)), String((nowMs % 1000) * 1000)]);
    },
  }),
  command({
    name: 'MONITOR',
    summary: 'Follow every command that the server runs.',
    arity: 1,
    categories: ADMIN,
    run({ reply, session }) {
      if (session.isAtomic) throw new CommandError("ERR MONITOR isn't allowed for DENY BLOCKING client");
      activity.monitors.add(session);
      reply.status('OK');
    },
  }),
  command({
    name: 'SLOWLOG GET',
    syntax: '[count]',
    summary: 'Get the latest slow commands; -1 for all.',
    arity: -2,
    categories: ADMIN,
    run({ args, reply }) {
      if (args.count > 3) throw wrongSubcommand('SLOWLOG', args.at(1));
      const count =
        args.count === 3
          ? args.integerFrom(2, -1, 'ERR count should be greater than or equal to -1')
          : DEFAULT_SLOW_ENTRIES;
      writeTree(reply, activity.slowLog.slice(0, count < 0 ? undefined : count));
    },
  }),
  command({
    name: 'SLOWLOG LEN',
    summary: 'Count the entries of the slow log.',
    arity: 2,
    categories: ADMIN,
    run: ({ reply }) => reply.integer(activity.slowLog.length),
  }),
  command({
    name: 'SLOWLOG RESET',
    summary: 'Empty the slow log.',
    arity: 2,
    categories: ADMIN,
    run({ reply }) {
      activity.slowLog.length = 0;
      reply.status('OK');
    },
  }),
  command({
    name: 'MODULE LIST',
    summary: 'An empty list, for the tools that ask: there are no modules.',
    arity: 2,
    categories: ADMIN,
    run: ({ reply }) => reply.array(0),
  }),
];
