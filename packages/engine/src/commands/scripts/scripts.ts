import { CommandError, excerpt } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import { ScriptCache, type Script } from '../../scripting/script-cache.js';
import { keyCountOf, type ScriptRunner } from '../../scripting/script-runner.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Args } from '../../specs/args.js';
import { hasFlushMode, killCommand, runningLua, SCRIPTING } from './records.js';

const SHA_LENGTH = 40;

const shaAt = (args: Args, index: number): string => excerpt(args.at(index), SHA_LENGTH + 1).toLowerCase();

const noScript = (): Error => new CommandError('NOSCRIPT No matching script. Please use EVAL.');

export function scriptCommands(runner: ScriptRunner): Command[] {
  const cache = new ScriptCache();

  /** Compiles the script in an argument, and remembers it. */
  function load({ args, session }: Call, index: number): Script {
    return cache.load(args.at(index), ({ source }) => runner.compile(session, source));
  }

  const evaluating = (name: string, summary: string): Command => {
    const isBySha = name.startsWith('EVALSHA');
    return command({
      ...runningLua(name, isBySha ? 'sha1' : 'script', keyCountOf),
      summary,
      run(call) {
        if (isBySha && shaAt(call.args, 1).length !== SHA_LENGTH) throw noScript();
        const keyCount = keyCountOf(call.args);
        const script = isBySha ? cache.get(shaAt(call.args, 1)) : load(call, 1);
        if (!script) throw noScript();
        runner.run(call, 'evaluate', script, keyCount);
      },
    });
  };

  return [
    evaluating('EVAL', 'Run a Lua script as one atomic step.'),
    evaluating('EVALSHA', 'Run a script that the server has seen, by its SHA-1.'),
    evaluating('EVAL_RO', 'As EVAL, but the script may not write.'),
    evaluating('EVALSHA_RO', 'As EVALSHA, but the script may not write.'),
    command({
      name: 'SCRIPT LOAD',
      syntax: 'script',
      summary: 'Remember a script for EVALSHA, and return its SHA-1.',
      arity: 3,
      categories: SCRIPTING,
      run: (call) => call.reply.text(load(call, 2).name),
    }),
    command({
      name: 'SCRIPT EXISTS',
      syntax: 'sha1 [sha1 ...]',
      summary: 'Tell which of these scripts the server remembers.',
      arity: -3,
      categories: SCRIPTING,
      run: ({ args, reply }) =>
        writeTree(
          reply,
          args.from(2).map((_, i) => (cache.get(shaAt(args, 2 + i)) ? 1 : 0)),
        ),
    }),
    command({
      name: 'SCRIPT FLUSH',
      syntax: '[ASYNC | SYNC]',
      summary: 'Forget all scripts, and free the interpreter.',
      arity: -2,
      categories: SCRIPTING,
      run({ args, reply }) {
        if (!hasFlushMode(args)) throw new CommandError('ERR SCRIPT FLUSH only support SYNC|ASYNC option');
        cache.clear();
        runner.release();
        reply.status('OK');
      },
    }),
    killCommand('SCRIPT'),
  ];
}
