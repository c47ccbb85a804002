import { Request, spanOfLatin1 } from '@setwise/protocol';
import type { ScriptCall } from '../environment/script-runtime.js';
import { CommandError } from '../errors/command-error.js';
import type { CommandTable } from '../sessions/command-table.js';
import type { Command } from '../sessions/command.js';
import type { Dispatcher } from '../sessions/dispatcher.js';
import type { Session } from '../sessions/session.js';
import { absentTypeOf } from '../specs/absent-types.js';
import { Args } from '../specs/args.js';
import { ScriptSink } from './script-sink.js';

const ALLOWED_ON_CONNECTIONS = ['ping', 'echo', 'select'];

/** A script runs at one instant and has no connection, so it has no command that needs one or that has to wait. */
function isForScripts(command: Command): boolean {
  if (command.isIn('connection')) return ALLOWED_ON_CONNECTIONS.includes(command.id);
  const alwaysWaits = command.has('waits') && !command.isIn('set');
  const isAboutSession = command.has('subscriber') || command.has('no_multi') || command.isIn('transaction');
  return !alwaysWaits && !isAboutSession && !command.isIn('admin') && !command.isIn('scripting');
}

/** Runs the commands of one script as its caller, each under the checks that the caller's own commands pass. */
export class ScriptCalls {
  constructor(
    readonly commands: CommandTable,
    readonly dispatcher: Dispatcher,
    readonly session: Session,
    readonly isReadOnly: boolean,
  ) {}

  readonly call: ScriptCall = (words, protocol) => {
    const { dispatcher, session } = this;
    const request = Request.of(words.map((word) => spanOfLatin1(word).bytes));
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
  };

  #admit(request: Request): Command {
    const { session } = this;
    if (request.count === 0) throw new CommandError('ERR Please specify at least one argument for this redis lib call');
    const args = new Args(request);
    const command =
      this.commands.find(request) ??
      (request.count > 1 ? this.commands.get(`${args.word(0)}|${args.word(1)}`.toLowerCase()) : undefined);
    if (!command) {
      const type = absentTypeOf(args.word(0));
      throw new CommandError(`ERR Unknown Redis command called from script${type ? ` (Setwise has no ${type})` : ''}`);
    }
    if (!command.accepts(request.count))
      throw new CommandError('ERR Wrong number of args calling Redis command from script');
    if (!isForScripts(command)) throw new CommandError('ERR This Redis command is not allowed from script');
    const refusal = session.policy.refusalOf(session, command, args);
    if (refusal !== undefined) throw new CommandError(`ERR ACL failure in script: ${refusal.replace(/^NOPERM /, '')}`);
    if (this.isReadOnly && (command.writes || command.id === 'publish')) {
      throw new CommandError('ERR Write commands are not allowed from read-only scripts.');
    }
    const obstacle = session.policy.obstacleTo(session, command);
    if (obstacle !== undefined) throw new CommandError(obstacle);
    return command;
  }
}
