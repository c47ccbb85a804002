import type { Host } from '../environment/host.js';
import { expressionLimitBytesOf, MAX_STRING_BYTES, type EngineSettings } from '../environment/settings.js';
import { CommandError } from '../errors/command-error.js';
import type { MemoryLimit } from '../keyspace/memory-limit.js';
import type { Broker } from '../pubsub/broker.js';
import { checkRoom } from '../replies/replier.js';
import type { Args } from '../specs/args.js';
import { keysOrNone, type KeyContext } from '../specs/command-spec.js';
import { TimeSlice } from '../tick/time-slice.js';
import type { Watches } from '../watches/watches.js';
import type { CommandTable } from './command-table.js';
import type { Command } from './command.js';
import type { Limits, Policy } from './policy.js';
import type { Router } from './router.js';
import type { Session } from './session.js';

/** Gives the error line if the command may not run now, as on a read-only replica or with a full disk. */
export type Guard = (command: Command, session: Session) => string | undefined;

/** A handler may make an object of about this size for each argument. It matters only for a command with very many. */
const ARGUMENT_BYTES = 96;
const MANY_ARGUMENTS = 10_000;

interface Parts {
  readonly context: KeyContext;
  readonly host: Host;
  readonly memoryLimit: MemoryLimit;
  readonly commands: CommandTable;
  readonly broker: Broker;
  readonly watches: Watches;
}

/** The rules for a client's commands: its login, its ACL, the limits in the settings, and the guards. */
export class ClientPolicy implements Policy {
  readonly limits: Limits;
  router: Router | undefined = undefined;
  readonly pausesExpiry = false;
  readonly isReplay = false;
  /** They are asked in order before each command. */
  readonly guards: Guard[] = [];
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.limits = new ConfiguredLimits(parts.context.settings);
  }

  get ceilingBytes(): number {
    return this.#parts.memoryLimit.ceilingBytes;
  }

  makeRoom(session: Session): boolean {
    const { host, memoryLimit } = this.#parts;
    if (session.needsLogin || !memoryLimit.reclaimSome()) return true;
    const slice = new TimeSlice(host);
    while (memoryLimit.reclaimSome()) if (session.mayYield && slice.isOver) return false;
    return true;
  }

  /** The checks come in Redis's order, so a command with several faults gets the same error. */
  admit(session: Session, command: Command): Promise<void> | undefined {
    if (session.needsLogin && !command.has('no_auth')) {
      throw new CommandError('NOAUTH Authentication required.');
    }
    if (session.transaction && command.has('no_multi')) {
      throw new CommandError('ERR Command not allowed inside a transaction');
    }
    const { call } = session;
    if (call.args.count > MANY_ARGUMENTS) checkRoom(call, ARGUMENT_BYTES * call.args.count);
    const refusal = this.refusalOf(session, command, call.args);
    if (refusal !== undefined) throw new CommandError(refusal);
    const isSentOn = this.router !== undefined && asksOtherNodes(session, command);
    const wait = isSentOn ? undefined : this.router?.route(session, command, call.args);
    if (wait) return wait;
    // Whether a part can be written depends on the node that has it, so this one may be a replica or full.
    const obstacle = isSentOn && command.writes ? session.guard?.(command, session) : this.obstacleTo(session, command);
    if (obstacle !== undefined) throw new CommandError(obstacle);
    if (session.subscriptions && session.reply.protocol === 2 && !command.has('subscriber')) {
      throw new CommandError(
        `ERR Can't execute '${command.id}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
      );
    }
    return undefined;
  }

  refusalOf(session: Session, command: Command, args: Args): string | undefined {
    const { user } = session;
    if (user.mayUseEveryKey && !command.channelsOf && user.mayRun(command)) return undefined;
    const keys = user.mayUseEveryKey || !user.mayRun(command) ? [] : keysOrNone(command, args, this.#parts.context);
    const denial = user.denialOf(command, keys, command.channelsOf?.(args));
    if (denial) session.logDenial(denial.reason, 'name' in denial ? denial.name : command.id);
    if (denial?.reason === 'command') return `NOPERM this user has no permissions to run the '${command.id}' command`;
    return denial && `NOPERM this user has no permissions to access one of the ${denial.reason}s used as arguments`;
  }

  obstacleTo(session: Session, command: Command): string | undefined {
    if (command.needsMemory && this.#parts.memoryLimit.isExceeded) {
      return "OOM command not allowed when used memory > 'maxmemory'.";
    }
    for (const guard of this.guards) {
      const refusal = guard(command, session);
      if (refusal !== undefined) return refusal;
    }
    return session.guard?.(command, session);
  }

  /** A watch that is no longer allowed ends. A subscription that is no longer allowed ends the connection. */
  reviewAccess(session: Session): void {
    const { broker, commands, watches } = this.#parts;
    if (session.user.isDeleted || !broker.isAllowed(session)) session.kill();
    else watches.review(session, commands.get('sq.watch')!);
  }
}

/** Whether the command's handler finds the nodes that have its keys, so that any node can take it. */
function asksOtherNodes({ call, transaction, transport }: Session, { id, record }: Command): boolean {
  if (transaction) return false;
  return (id === 'sq.watch' && transport.followsRedirects) || (record.isSplit?.(call.args) ?? false);
}

/** The limits as the settings give them at each moment. */
class ConfiguredLimits implements Limits {
  readonly maxStringBytes = MAX_STRING_BYTES;
  readonly #settings: Readonly<EngineSettings>;

  constructor(settings: Readonly<EngineSettings>) {
    this.#settings = settings;
  }

  get maxBulkBytes(): number {
    return this.#settings.maxBulkBytes;
  }

  get maxExpressionBytes(): number {
    return expressionLimitBytesOf(this.#settings);
  }

  get maxSubscriptions(): number {
    return this.#settings.maxSubscriptions;
  }

  get maxTransactionBytes(): number {
    return this.#settings.maxTransactionBytes;
  }
}
