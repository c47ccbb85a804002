import { command, CommandError, syntaxError, type Args, type Command, type Engine } from '@setwise/engine/internal';
import { addressAt } from '../peer/address-argument.js';
import type { Role } from '../role.js';
import { isSameAddress, type Address } from '../settings.js';
import type { Replica } from './replica.js';
import { acknowledged } from './wait.js';

interface FailoverPlan {
  /** Without one, the first replica that catches up takes over. */
  readonly target?: Address | undefined;
  readonly timeoutMs: number;
  /** Whether the target takes over when the time is up, though it then lacks writes. */
  readonly isForced: boolean;
}

/**
 * A planned change of places with a replica, which loses nothing:
 *
 *   hold writes -> wait until a replica has the whole stream -> follow it, and tell it in PSYNC to take over -> let go
 *
 * This server is a replica before the other is a primary, so the two never take writes at the same time.
 */
export class Failover {
  /** In the words of INFO. */
  state: 'waiting-for-sync' | 'failover-in-progress' = 'waiting-for-sync';
  readonly #engine: Engine;
  readonly #role: Role;
  readonly #releaseWrites: () => void;
  #stopWaiting: (() => void) | undefined;

  constructor(engine: Engine, role: Role) {
    this.#engine = engine;
    this.#role = role;
    this.#releaseWrites = engine.holdWrites();
  }

  async run({ target, timeoutMs, isForced }: FailoverPlan): Promise<void> {
    const { host, locks } = this.#engine;
    const role = this.#role;
    const endsAtMs = host.monotonicMs() + timeoutMs;
    const onCancel = (cancel: () => void): (() => void) => {
      this.#stopWaiting = cancel;
      return () => (this.#stopWaiting = undefined);
    };
    // A write that is parked, or the rest of the transaction that gave the order, may still add to the stream.
    await host.pause();
    while (locks.isAnyHeld) await locks.nextRelease();
    if (role.failover !== this) return;
    const leftMs = Math.max(0, endsAtMs - host.monotonicMs());
    await acknowledged(role, () => this.#caughtUp(target) !== undefined, leftMs, onCancel);
    while (locks.isAnyHeld) await locks.nextRelease();
    if (role.failover !== this) return;

    const successor = this.#caughtUp(target) ?? (isForced ? target : undefined);
    if (!successor) return this.abort('no replica caught up in time');
    this.state = 'failover-in-progress';
    role.follow({ host: successor.host, port: successor.port }, { handover: this });
  }

  /** The other server has taken over, or may have. The writes that waited are now refused, as on any replica. */
  finish(): void {
    if (this.#role.failover !== this) return;
    this.#role.failover = undefined;
    this.#stopWaiting?.();
    this.#releaseWrites();
  }

  /** This server stays the primary, or becomes it again. */
  abort(reason: string): void {
    if (this.#role.failover !== this) return;
    this.#engine.host.log.warn({ reason }, 'The failover was given up');
    if (this.#role.link) this.#role.promote();
    this.finish();
  }

  #caughtUp(target: Address | undefined): Replica | undefined {
    const { history, replicas } = this.#role;
    this.#role.changedOffset();
    return replicas.online.find(
      (it) => it.acknowledgedOffset >= history.offset && (!target || isSameAddress(it, target)),
    );
  }
}

function readPlan(args: Args): FailoverPlan {
  let target: Address | undefined;
  let timeoutMs = Infinity;
  let isForced = false;
  for (let i = 1; i < args.count; i++) {
    const option = args.word(i);
    if (option === 'FORCE' && !isForced) isForced = true;
    else if (option === 'TIMEOUT' && timeoutMs === Infinity) {
      timeoutMs = args.integer(args.required(++i));
      if (timeoutMs <= 0) throw new CommandError('ERR FAILOVER timeout must be greater than 0');
    } else if (option === 'TO' && !target) {
      args.integer(args.required(i + 2));
      target = addressAt(args, i + 1);
      if (!target) throw notAReplica();
      i += 2;
    } else throw syntaxError();
  }
  return { target, timeoutMs, isForced };
}

const notAReplica = (): Error => new CommandError('ERR FAILOVER target HOST and PORT is not a replica.');

function checkPlan({ failover, link, replicas }: Role, { target, timeoutMs, isForced }: FailoverPlan): void {
  if (failover) throw new CommandError('ERR FAILOVER already in progress.');
  if (link) throw new CommandError('ERR FAILOVER is not valid when server is a replica.');
  if (replicas.all.length === 0) throw new CommandError('ERR FAILOVER requires connected replicas.');
  if (isForced && (!target || timeoutMs === Infinity)) {
    throw new CommandError('ERR FAILOVER with force option requires both a timeout and target HOST and IP.');
  }
  if (!target) return;
  const replica = replicas.all.find((it) => isSameAddress(it, target));
  if (!replica) throw notAReplica();
  if (replica.stage !== 'online') throw new CommandError('ERR FAILOVER target replica is not online.');
}

export const failover = (engine: Engine, role: Role): Command =>
  command({
    name: 'FAILOVER',
    syntax: '[TO host port [FORCE]] [ABORT] [TIMEOUT milliseconds]',
    summary: 'Hold writes until a replica has them all, and then change places with it.',
    arity: -1,
    categories: ['admin', 'slow', 'dangerous'],
    flags: ['all_keys'],
    run({ args, reply }) {
      if (args.count === 2 && args.word(1) === 'ABORT') {
        if (!role.failover) throw new CommandError('ERR No failover in progress.');
        role.failover.abort('FAILOVER ABORT was sent');
      } else {
        const plan = readPlan(args);
        checkPlan(role, plan);
        role.failover = new Failover(engine, role);
        void role.failover.run(plan);
      }
      reply.status('OK');
    },
  });
