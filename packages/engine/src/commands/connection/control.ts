import { CommandError, syntaxError, wrongSubcommand } from '../../errors/command-error.js';
import type { Blocking } from '../../sessions/blocking.js';
import type { ClientPause } from '../../sessions/client-pause.js';
import { command, type Command } from '../../sessions/command.js';
import type { Session } from '../../sessions/session.js';

const ADMIN = ['admin', 'slow', 'dangerous', 'connection'] as const;

/** The commands that hold back, release or silence clients. */
export const controlCommands = (
  pause: ClientPause,
  blocking: Blocking,
  findSession: (id: number) => Session | undefined,
): Command[] => [
  command({
    name: 'CLIENT PAUSE',
    syntax: 'milliseconds [WRITE | ALL]',
    summary: "Hold back all clients' commands, or only their writes, for this long.",
    arity: -3,
    categories: ADMIN,
    run({ args, reply }) {
      if (args.count > 4) throw wrongSubcommand('CLIENT', args.at(1));
      const scope = args.count === 4 ? args.word(3).toLowerCase() : 'all';
      if (scope !== 'write' && scope !== 'all') throw new CommandError('ERR CLIENT PAUSE mode must be WRITE or ALL');
      const durationMs = args.integerFrom(2, -Infinity, 'ERR timeout is not an integer or out of range');
      if (durationMs < 0) throw new CommandError('ERR timeout is negative');
      pause.begin(scope, durationMs);
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT UNPAUSE',
    summary: 'End a pause of writes early.',
    arity: 2,
    categories: ADMIN,
    run({ reply }) {
      pause.end();
      reply.status('OK');
    },
  }),
  command({
    name: 'CLIENT UNBLOCK',
    syntax: 'client-id [TIMEOUT | ERROR]',
    summary: "End a client's blocking pop, as a timeout would or with an error.",
    arity: -3,
    categories: ADMIN,
    run({ args, reply }) {
      if (args.count > 4) throw wrongSubcommand('CLIENT', args.at(1));
      const reason = args.count === 4 ? args.word(3) : 'TIMEOUT';
      if (reason !== 'TIMEOUT' && reason !== 'ERROR')
        throw new CommandError('ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR');
      const session = findSession(args.integer(2));
      const error = reason === 'ERROR' ? new CommandError('UNBLOCKED client unblocked via CLIENT UNBLOCK') : undefined;
      reply.integer(session && blocking.unblock(session, error) ? 1 : 0);
    },
  }),
  command({
    name: 'CLIENT REPLY',
    syntax: '<ON | OFF | SKIP>',
    summary: "Turn this connection's replies on or off, or leave out that of its next command.",
    arity: 3,
    categories: ['slow', 'connection'],
    run({ args, session }) {
      const mode = args.word(2).toLowerCase();
      if (mode !== 'on' && mode !== 'off' && mode !== 'skip') throw syntaxError();
      // EXEC has announced how many replies follow.
      if (session.isAtomic) throw new CommandError('ERR CLIENT REPLY is not allowed inside a transaction');
      session.replyMode.set(mode);
      if (mode === 'on') session.reply.status('OK');
    },
  }),
];
