import { spanOfLatin1, textOf, type Request } from '@setwise/protocol';
import type { Host } from '../environment/host.js';
import type { ScriptHost, ScriptValue } from '../environment/script-runtime.js';
import { CommandError } from '../errors/command-error.js';
import type { CommandTable } from '../sessions/command-table.js';
import type { Command } from '../sessions/command.js';
import type { Dispatcher } from '../sessions/dispatcher.js';
import type { Session } from '../sessions/session.js';
import { absentTypeOf } from '../specs/absent-types.js';
import { Args } from '../specs/args.js';
import { keysOrNone, type KeyContext } from '../specs/command-spec.js';
import { ScriptSink } from './script-sink.js';

const LOG_LEVELS = ['debug', 'debug', 'info', 'warn'] as const;
/** What one run of a script logs beyond these limits is dropped. */
const MAX_LOGGED_LINES = 100;
const MAX_LOGGED_BYTES = 4096;

const NO_ARGUMENTS = { error: 'ERR Please specify at least one argument for this redis lib call' };

const ALLOWED_ON_CONNECTIONS = ['ping', 'echo', 'select'];

/** A script runs at one instant and has no connection, so it has no command that needs one or that has to wait. */
function isForScripts(command: Command): boolean {
  if (command.isIn('connection')) return ALLOWED_ON_CONNECTIONS.includes(command.id);
  const alwaysWaits = command.has('waits') && !command.isIn('set');
  const isAboutSession = command.has('subscriber') || command.has('no_multi') || command.isIn('transaction');
  return !alwaysWaits && !isAboutSession && !command.isIn('admin') && !command.isIn('scripting');
}

interface Parts {
  readonly host: Host;
  readonly context: KeyContext;
  readonly commands: CommandTable;
  readonly dispatcher: Dispatcher;
}

/** Answers the requests of one script. Its commands run as its caller, under the checks that the caller's own pass. */
export class ScriptCalls implements ScriptHost {
  #loggedLines = 0;

  constructor(
    readonly parts: Parts,
    readonly session: Session,
    readonly isReadOnly: boolean,
  ) {}

  run(request: Request, protocol: 2 | 3): ScriptValue {
    if (request.count === 0) return NO_ARGUMENTS;
    const { session } = this;
    const { dispatcher } = this.parts;
    const sink = new ScriptSink(protocol);
    const { reply } = session.call;
    session.call.reply = sink;
    try {
      void dispatcher.run(session, this.#admit(request), request);
    } catch (error) {
      dispatcher.answerError(session, error);
    } finally {
      session.call.reply = reply;
    }
    return sink.result;
  }

  permits(request: Request): ScriptValue {
    if (request.count === 0) return NO_ARGUMENTS;
    const command = this.parts.commands.findAny(request);
    if (!command) return { error: 'ERR Invalid command passed to redis.acl_check_cmd()' };
    if (!command.accepts(request.count)) return { error: 'ERR Wrong number of args for redis.acl_check_cmd()' };
    const args = new Args(request);
    const keys = keysOrNone(command, args, this.parts.context);
    return this.session.user.denialOf(command, keys, command.channelsOf?.(args)) ? 0 : 1;
  }

  log(level: number, message: string): void {
    if (this.#loggedLines++ >= MAX_LOGGED_LINES) return;
    const fields = { user: this.session.user.name, text: textOf(spanOfLatin1(message.slice(0, MAX_LOGGED_BYTES))) };
    this.parts.host.log[LOG_LEVELS[level]](fields, 'A script wrote to the log');
  }

  #admit(request: Request): Command {
    const { session } = this;
    const args = new Args(request);
    const command = this.parts.commands.findAny(request);
    if (!command) {
      const type = absentTypeOf(args.word(0));
      throw new CommandError(`ERR Unknown Redis command called from script${type ? ` (Setwise has no ${type})` : ''}`);
    }
    if (!command.accepts(request.count))
      throw new CommandError('ERR Wrong number of args calling Redis command from script');
    if (!isForScripts(command)) throw new CommandError('ERR This Redis command is not allowed from script');
    const refusal = session.policy.refusalOf(session, command, args);
    if (refusal !== undefined) throw new CommandError(`ERR ACL failure in script: ${refusal.replace(/^NOPERM /, '')}`);
    if (this.isReadOnly && (command.writes || command.publishes)) {
      throw new CommandError('ERR Write commands are not allowed from read-only scripts.');
    }
    session.policy.router?.routeScriptCall(session, command, args);
    const obstacle = session.policy.obstacleTo(session, command);
    if (obstacle !== undefined) throw new CommandError(obstacle);
    return command;
  }
}
