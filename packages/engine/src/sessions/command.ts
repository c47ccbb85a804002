import { CommandSpec, type CommandDescription } from '../specs/command-spec.js';
import type { Call } from './call.js';

/** A command's description, with its handler. */
export interface CommandRecord extends CommandDescription {
  /**
   * Writes one reply, or throws a `CommandError` before it has written or changed anything.
   *
   * With the flag `waits` it may return a promise, which parks this connection alone until the promise ends. `args` is
   * gone after the first `await`. Make changes in the last synchronous stretch, so that they form one group.
   */
  run(call: Call): void | Promise<void>;
}

export class Command extends CommandSpec<CommandRecord> {
  readonly run = this.record.run;
}

export const command = (record: CommandRecord): Command => new Command(record);
