import { command, CommandError, syntaxError, type Command } from '@setwise/engine/internal';
import { messageOf } from './disk/disk.js';
import type { PersistenceManager } from './persistence-manager.js';

function failSave(error: unknown): never {
  throw new CommandError(`ERR The snapshot was not saved: ${messageOf(error)}`);
}

export function persistenceCommands(manager: PersistenceManager): Command[] {
  const { saver } = manager;
  const refuseSecondSave = (): void => {
    if (saver.saves.isRunning) throw new CommandError('ERR Background save already in progress');
  };

  const save = command({
    name: 'SAVE',
    summary: 'Write dump.rdb, and answer when it is on the disk. Other clients are served meanwhile.',
    arity: 1,
    categories: ['admin', 'slow', 'dangerous'],
    flags: ['no_multi', 'waits'],
    async run({ reply }) {
      refuseSecondSave();
      await manager.save().catch(failSave);
      reply.status('OK');
    },
  });

  const bgsave = command({
    name: 'BGSAVE',
    syntax: '[SCHEDULE]',
    summary: 'Write dump.rdb in the background.',
    arity: -1,
    categories: ['admin', 'slow', 'dangerous'],
    run({ args, reply }) {
      if (args.count > 2 || (args.count === 2 && args.word(1) !== 'SCHEDULE')) throw syntaxError();
      refuseSecondSave();
      manager.saveInBackground();
      if (!manager.isSaveScheduled && !saver.saves.isRunning) failSave(saver.failure);
      reply.status(`Background saving ${manager.isSaveScheduled ? 'scheduled' : 'started'}`);
    },
  });

  const lastsave = command({
    name: 'LASTSAVE',
    summary: 'The Unix time of the last snapshot, or of the start if there has been none.',
    arity: 1,
    categories: ['admin', 'fast', 'dangerous'],
    run: ({ reply }) => reply.integer(Math.floor(saver.lastSavedAtMs / 1000)),
  });

  const bgrewriteaof = command({
    name: 'BGREWRITEAOF',
    summary: 'Compact the log in the background.',
    arity: 1,
    categories: ['admin', 'slow', 'dangerous'],
    run({ reply }) {
      const { log } = manager;
      if (!log) throw new CommandError('ERR There is no log to rewrite, because appendonly is off');
      if (log.rewrites.isRunning)
        throw new CommandError('ERR Background append only file rewriting already in progress');
      log.rewrite();
      reply.status(`Background append only file rewriting ${log.isRewriteScheduled ? 'scheduled' : 'started'}`);
    },
  });

  return [save, bgsave, lastsave, bgrewriteaof];
}
