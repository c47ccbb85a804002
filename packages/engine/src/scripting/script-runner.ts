import type { Host } from '../environment/host.js';
import type { ScriptJob, ScriptRuntime, ScriptValue } from '../environment/script-runtime.js';
import { FEATURE_DEFAULTS } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { Call } from '../sessions/call.js';
import type { CommandTable } from '../sessions/command-table.js';
import type { Dispatcher } from '../sessions/dispatcher.js';
import type { Session } from '../sessions/session.js';
import type { Args } from '../specs/args.js';
import type { KeyContext } from '../specs/command-spec.js';
import type { Script } from './script-cache.js';
import { ScriptCalls } from './script-calls.js';
import { writeScriptValue } from './script-reply.js';

/** As in Redis, a library has this long to register its functions. */
const DESCRIBE_TIMEOUT_MS = 500;

interface Parts {
  readonly host: Host;
  readonly context: KeyContext;
  readonly commands: CommandTable;
  readonly dispatcher: Dispatcher;
  readonly scriptRuntime: ScriptRuntime | undefined;
}

/** The keys of EVAL, FCALL and their kin begin at argument 3, and this many of them follow. */
export function keyCountOf(args: Args, notANumber?: string): number {
  const count = notANumber === undefined ? args.integer(2) : args.integerFrom(2, -Infinity, notANumber);
  if (count > args.count - 3) throw new CommandError("ERR Number of keys can't be greater than number of args");
  if (count < 0) throw new CommandError("ERR Number of keys can't be negative");
  return count;
}

function throwIfError(value: ScriptValue): ScriptValue {
  if (typeof value === 'object' && value !== null && 'error' in value) throw new CommandError(value.error);
  return value;
}

/** Hands scripts and functions to the runtime, and joins them to the session that called them. */
export class ScriptRunner {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Throws unless the source of a script compiles. */
  compile(session: Session, source: string): void {
    throwIfError(this.#runJob(session, { source, task: { kind: 'compile' }, timeoutMs: this.#timeoutMs }, true));
  }

  /** What a library registers. It throws if the library cannot be run. */
  describe(session: Session, source: string): ScriptValue {
    const task = { kind: 'describe' } as const;
    return throwIfError(this.#runJob(session, { source, task, timeoutMs: DESCRIBE_TIMEOUT_MS }, true));
  }

  /** Runs a script or a function as one atomic step, with the keys and arguments of the call, and answers its result. */
  run(call: Call, kind: 'evaluate' | 'call', { name, source, flags }: Script, keyCount: number): void {
    const { args, command, db, reply, session } = call;
    const { request } = args;
    const isReadOnly = !command.mayWrite || (flags?.includes('no-writes') ?? false);
    if (session.policy.router && flags?.includes('no-cluster')) {
      throw new CommandError("ERR Can not run script on cluster, 'no-cluster' flag is set.");
    }
    if (flags && !flags.includes('no-writes')) this.#admitWriter(call, flags);

    const task = { kind, name, args: args.from(3), keyCount };
    let result: ScriptValue = null;
    const step = (): undefined => {
      result = this.#runJob(session, { source, task, timeoutMs: this.#timeoutMs }, isReadOnly);
    };
    try {
      void this.#parts.dispatcher.runAtomically(session, [step].values());
    } finally {
      // The script's commands have used the same `call`, and its SELECT ends with it.
      call.command = command;
      call.db = db;
      args.request = request;
    }
    writeScriptValue(reply, throwIfError(result));
  }

  release(): void {
    this.#parts.scriptRuntime?.release();
  }

  get #timeoutMs(): number {
    return (this.#parts.context.settings.scriptTimeoutMs ?? FEATURE_DEFAULTS.scriptTimeoutMs) || Infinity;
  }

  /** A script that says that it writes is refused before it starts, wherever a write would be. */
  #admitWriter({ command, session }: Call, flags: readonly string[]): void {
    if (!command.mayWrite) throw new CommandError('ERR Can not execute a script with write flag using *_ro command.');
    const write = this.#parts.commands.get(flags.includes('allow-oom') ? 'del' : 'set')!;
    const obstacle = session.policy.obstacleTo(session, write);
    if (obstacle !== undefined) throw new CommandError(obstacle);
  }

  #runJob(session: Session, { source, task, timeoutMs }: Omit<ScriptJob, 'owner'>, isReadOnly: boolean): ScriptValue {
    const { scriptRuntime } = this.#parts;
    if (!scriptRuntime) throw new CommandError('ERR this engine was given no runtime for scripts: see @setwise/lua');
    const job = { source, task, timeoutMs, owner: session.user.name };
    return scriptRuntime.run(job, new ScriptCalls(this.#parts, session, isReadOnly));
  }
}
