import { command } from '../../dispatch/command.js';
import { CommandError, wrongSubcommand } from '../../errors.js';
import { writeTree } from '../../replies/values.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;
const DEFAULT_SLOW_ENTRIES = 10;

export const info = command({
  name: 'INFO',
  syntax: '[section [section ...]]',
  summary: "Get the server's figures.",
  arity: -1,
  categories: ['slow', 'dangerous'],
  run: ({ args, reply, engine }) => reply.verbatim(engine.info.render(args.from(1).map((_, i) => args.word(1 + i)))),
});

export const time = command({
  name: 'TIME',
  summary: "Get the server's time, in seconds and microseconds.",
  arity: 1,
  categories: ['fast'],
  run({ reply, engine }) {
    const { nowMs } = engine.clock;
    writeTree(reply, [String(Math.floor(nowMs / 1000)), String((nowMs % 1000) * 1000)]);
  },
});

export const monitor = command({
  name: 'MONITOR',
  summary: 'Follow every command that the server runs.',
  arity: 1,
  categories: ADMIN,
  run({ reply, session, engine }) {
    if (session.isRunningTransaction) throw new CommandError("ERR MONITOR isn't allowed for DENY BLOCKING client");
    engine.activity.monitors.add(session);
    reply.status('OK');
  },
});

export const slowlogGet = command({
  name: 'SLOWLOG GET',
  syntax: '[count]',
  summary: 'Get the latest slow commands; -1 for all.',
  arity: -2,
  categories: ADMIN,
  run({ args, reply, engine }) {
    if (args.count > 3) throw wrongSubcommand('SLOWLOG', args.at(1));
    const count =
      args.count === 3
        ? args.integerFrom(2, -1, 'ERR count should be greater than or equal to -1')
        : DEFAULT_SLOW_ENTRIES;
    writeTree(reply, engine.activity.slowLog.slice(0, count < 0 ? undefined : count));
  },
});

export const slowlogLen = command({
  name: 'SLOWLOG LEN',
  summary: 'Count the entries of the slow log.',
  arity: 2,
  categories: ADMIN,
  run: ({ reply, engine }) => reply.integer(engine.activity.slowLog.length),
});

export const slowlogReset = command({
  name: 'SLOWLOG RESET',
  summary: 'Empty the slow log.',
  arity: 2,
  categories: ADMIN,
  run({ reply, engine }) {
    engine.activity.slowLog.length = 0;
    reply.status('OK');
  },
});

export const moduleList = command({
  name: 'MODULE LIST',
  summary: 'An empty list, for the tools that ask: there are no modules.',
  arity: 2,
  categories: ADMIN,
  run: ({ reply }) => reply.array(0),
});
