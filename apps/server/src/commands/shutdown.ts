import { type Command, command, CommandError, syntaxError } from '@setwise/engine/host';
import type { Lifetime } from '../process/lifetime.js';

const OPTIONS = ['SAVE', 'NOSAVE', 'NOW', 'FORCE', 'ABORT'];

export const shutdownCommand = (lifetime: Lifetime): Command =>
  command({
    name: 'SHUTDOWN',
    syntax: '[NOSAVE | SAVE] [NOW] [FORCE] [ABORT]',
    summary: 'Save as the settings say, and stop the server.',
    arity: -1,
    categories: ['admin', 'slow', 'dangerous'],
    flags: ['no_multi', 'waits'],
    run({ args, engine, session }) {
      const given = new Set(args.from(1).map((_, i) => args.word(i + 1)));
      const conflicts = (given.has('SAVE') && given.has('NOSAVE')) || (given.has('ABORT') && given.size > 1);
      if (conflicts || [...given].some((option) => !OPTIONS.includes(option))) throw syntaxError();
      if (given.has('ABORT')) throw new CommandError('ERR No shutdown in progress.');
      engine.host.log.info({ client: session.transport.address }, 'Shutting down');
      const save = given.has('SAVE') || (given.has('NOSAVE') ? false : undefined);
      // The pause lets the replies to this client's earlier commands leave.
      return engine.host.pause().then(async () => {
        await lifetime.stop({ save, force: given.has('FORCE') });
        throw new CommandError('ERR Errors trying to SHUTDOWN. Check logs.');
      });
    },
  });
