// What the records of the commands for scripts and for functions have in common.
import { CommandError } from '../../errors/command-error.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import type { CommandDescription } from '../../specs/command-spec.js';

export const SCRIPTING = ['slow', 'scripting'] as const;

/** The record of a command that runs Lua, without its summary and handler. A name that ends in `_RO` may not write. */
export function runningLua(
  name: string,
  what: string,
  countKeys: (args: Args) => number,
): Omit<CommandDescription, 'summary'> {
  const isReadOnly = name.endsWith('_RO');
  const access = isReadOnly ? 'read' : 'read-write';
  return {
    name,
    syntax: `${what} numkeys [key [key ...]] [arg [arg ...]]`,
    arity: -3,
    keys: (args) => Array.from({ length: countKeys(args) }, (_, i) => ({ key: args.at(3 + i), access })),
    categories: SCRIPTING,
    // It may touch keys that it has not declared.
    flags: isReadOnly ? ['all_keys'] : ['all_keys', 'may_write'],
  };
}

export const hasFlushMode = (args: Args): boolean =>
  args.count === 2 || (args.count === 3 && /^A?SYNC$/.test(args.word(2)));

export const killCommand = (container: 'SCRIPT' | 'FUNCTION'): Command =>
  command({
    name: `${container} KILL`,
    summary:
      'Answer NOTBUSY. No command runs beside a script, and one that takes too long is stopped without being asked.',
    arity: 2,
    categories: SCRIPTING,
    run() {
      throw new CommandError('NOTBUSY No scripts in execution right now.');
    },
  });
