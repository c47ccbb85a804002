import { command, CommandError, syntaxError, type Command, type Engine } from '@setwise/engine/internal';
import type { Lifetime } from '../process/lifetime.js';

const OPTIONS = ['SAVE', 'NOSAVE', 'NOW', 'FORCE', 'ABORT'];

export const shutdownCommand = ({ host, tick }: Engine, lifetime: Lifetime): Command =>
  command({
    name: 'SHUTDOWN',
    syntax: '[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]',
    summary: 'Save as the settings say, and stop the server.',
    arity: -1,
    categories: ['admin', 'slow', 'dangerous'],
    flags: ['no_multi', 'waits'],
    run({ args, session }) {
      const given = new Set(args.from(1).map((_, i) => args.word(i + 1)));
      const conflicts = (given.has('SAVE') && given.has('NOSAVE')) || (given.has('ABORT') && given.size > 1);
      if (conflicts || [...given].some((option) => !OPTIONS.includes(option))) throw syntaxError();
      if (given.has('ABORT')) throw new CommandError('ERR No shutdown in progress.');
      host.log.info({ client: session.transport.address }, 'Shutting down');
      const save = given.has('SAVE') || (given.has('NOSAVE') ? false : undefined);
      // The replies to this client's earlier commands leave first.
      return tick.next().then(async () => {
        await lifetime.stop({ save, force: given.has('FORCE') });
        throw new CommandError('ERR Errors trying to SHUTDOWN. Check logs.');
      });
    },
  });
