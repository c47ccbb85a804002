import { latin1Of } from '@setwise/protocol';
import type { ScriptJob, ScriptRuntime, ScriptValue } from '../../environment/script-runtime.js';
import { FEATURE_DEFAULTS, type EngineSettings } from '../../environment/settings.js';
import { CommandError, excerpt } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import { parseScript, ScriptCache, type Script } from '../../scripting/script-cache.js';
import { ScriptCalls } from '../../scripting/script-calls.js';
import { writeScriptValue } from '../../scripting/script-reply.js';
import type { Call } from '../../sessions/call.js';
import type { CommandTable } from '../../sessions/command-table.js';
import { command, type Command } from '../../sessions/command.js';
import type { Dispatcher } from '../../sessions/dispatcher.js';
import type { Session } from '../../sessions/session.js';
import type { Args } from '../../specs/args.js';

const SCRIPTING = ['slow', 'scripting'] as const;
const SHA_LENGTH = 40;

interface Parts {
  readonly settings: Readonly<EngineSettings>;
  readonly commands: CommandTable;
  readonly dispatcher: Dispatcher;
  readonly scriptRuntime: ScriptRuntime | undefined;
}

function keyCountOf(args: Args): number {
  const count = args.integer(2);
  if (count > args.count - 3) throw new CommandError("ERR Number of keys can't be greater than number of args");
  if (count < 0) throw new CommandError("ERR Number of keys can't be negative");
  return count;
}

const shaAt = (args: Args, index: number): string => excerpt(args.at(index), SHA_LENGTH + 1).toLowerCase();

const isError = (value: ScriptValue): value is { error: string } =>
  typeof value === 'object' && value !== null && 'error' in value;

export function scriptCommands({ commands, dispatcher, scriptRuntime, settings }: Parts): Command[] {
  const cache = new ScriptCache();

  function runJob(
    session: Session,
    { sha, source }: Script,
    inputs: ScriptJob['inputs'],
    isReadOnly: boolean,
  ): ScriptValue {
    if (!scriptRuntime) throw new CommandError('ERR this engine was given no runtime for scripts: see @setwise/lua');
    const timeoutMs = (settings.scriptTimeoutMs ?? FEATURE_DEFAULTS.scriptTimeoutMs) || Infinity;
    const { call } = new ScriptCalls(commands, dispatcher, session, isReadOnly);
    return scriptRuntime.run({ sha, source, inputs, owner: session.user.name, timeoutMs }, call);
  }

  /** Compiles the script in an argument, and remembers it. */
  function load({ args, session }: Call, index: number): Script {
    const script = parseScript(args.at(index));
    const failure = cache.get(script.sha) ? null : runJob(session, script, undefined, true);
    if (isError(failure)) throw new CommandError(failure.error);
    cache.add(script);
    return script;
  }

  function evaluate(call: Call, script: Script, keyCount: number, isReadOnlyCommand: boolean): void {
    const { args, command: running, db, reply, session } = call;
    const mayWrite = script.flags !== undefined && !script.flags.includes('no-writes');
    if (mayWrite && isReadOnlyCommand)
      throw new CommandError('ERR Can not execute a script with write flag using *_ro command.');
    // A script that says that it writes is refused before it starts wherever a write would be.
    const obstacle = mayWrite
      ? session.policy.obstacleTo(session, commands.get(script.flags.includes('allow-oom') ? 'del' : 'set')!)
      : undefined;
    if (obstacle !== undefined) throw new CommandError(obstacle);

    const words = args.from(3).map(latin1Of);
    const inputs = { keys: words.slice(0, keyCount), args: words.slice(keyCount) };
    const isReadOnly = isReadOnlyCommand || (script.flags?.includes('no-writes') ?? false);
    const { request } = args;
    let result = null as ScriptValue;
    try {
      void dispatcher.runAtomically(
        session,
        [() => void (result = runJob(session, script, inputs, isReadOnly))].values(),
      );
    } finally {
      // The script's commands have used the same `call`, and its SELECT ends with it.
      Object.assign(call, { command: running, db });
      args.request = request;
    }
    if (isError(result)) throw new CommandError(result.error);
    writeScriptValue(reply, result);
  }

  const evaluating = (name: string, summary: string): Command => {
    const isBySha = name.startsWith('EVALSHA');
    const isReadOnly = name.endsWith('_RO');
    return command({
      name,
      syntax: `${isBySha ? 'sha1' : 'script'} numkeys [key [key ...]] [arg [arg ...]]`,
      summary,
      arity: -3,
      keys: (args) =>
        args
          .from(3)
          .slice(0, keyCountOf(args))
          .map((key) => ({ key, access: isReadOnly ? 'read' : 'read-write' })),
      categories: SCRIPTING,
      // It may touch keys that it has not declared.
      flags: isReadOnly ? ['all_keys'] : ['all_keys', 'may_write'],
      run(call) {
        const noScript = (): Error => new CommandError('NOSCRIPT No matching script. Please use EVAL.');
        if (isBySha && shaAt(call.args, 1).length !== SHA_LENGTH) throw noScript();
        const keyCount = keyCountOf(call.args);
        const script = isBySha ? cache.get(shaAt(call.args, 1)) : load(call, 1);
        if (!script) throw noScript();
        evaluate(call, script, keyCount, isReadOnly);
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
      run: (call) => call.reply.text(load(call, 2).sha),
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
        if (args.count > 3 || (args.count === 3 && !/^A?SYNC$/.test(args.word(2)))) {
          throw new CommandError('ERR SCRIPT FLUSH only support SYNC|ASYNC option');
        }
        cache.clear();
        scriptRuntime?.release();
        reply.status('OK');
      },
    }),
    command({
      name: 'SCRIPT KILL',
      summary:
        'Answer NOTBUSY. No command runs beside a script, and one that takes too long is stopped without being asked.',
      arity: 2,
      categories: SCRIPTING,
      run() {
        throw new CommandError('NOTBUSY No scripts in execution right now.');
      },
    }),
  ];
}
