import type { ChangeStream } from '../changes/change-stream.js';
import { deadlineAt as coreDeadlineAt, type TimeForm } from '../commands/arguments/time.js';
import { Engine as CoreEngine } from '../engine/engine.js';
import type { Clock } from '../environment/clock.js';
import type { Random } from '../environment/random.js';
import type { WatchedKeys } from '../keyspace/watched-keys.js';
import type { Activity } from '../observe/activity.js';
import type { Broker } from '../pubsub/broker.js';
import type { PatternIndex } from '../keyspace/pattern-index.js';
import type { Call } from '../sessions/call.js';
import type { Guard } from '../sessions/client-policy.js';
import { command as coreCommand, type Command, type CommandRecord as CoreRecord } from '../sessions/command.js';
import type { Dispatcher } from '../sessions/dispatcher.js';
import type { Prefetcher } from '../sessions/prefetcher.js';
import type { ReplyBarrier } from '../sessions/reply-barrier.js';
import type { Session } from '../sessions/session.js';
import type { Transport } from '../sessions/transport.js';
import type { Args } from '../specs/args.js';
import type { KeyRange, KeyUse } from '../specs/command-spec.js';
import type { Storage } from '../storage/index.js';
import type { Watches } from '../watches/watches.js';
import './command-spec.js';
import './keyspace.js';
import './session.js';

declare module '../sessions/call.js' {
  interface Call {
    /** @deprecated Use `storage`, `keyspace`, `clock`, `random` and `limits`, or keep the engine in a closure. */
    readonly engine: Engine;
  }
}

/** The engine, with its parts as public fields, as release 0.1.0 had them. */
export class Engine extends CoreEngine {
  /** @deprecated Use `keyspace.storage`. */
  readonly storage: Storage = this.keyspace.storage;
  /** @deprecated Use `keyspace.changes`. */
  readonly changes: ChangeStream = this.keyspace.changes;
  /** @deprecated Use `keyspace.clock`. */
  readonly clock: Clock = this.keyspace.clock;
  /** @deprecated A handler has it in its `Call`. */
  readonly random: Random = this.parts.random;
  /** @deprecated Use `addGuard`. */
  readonly guards: Guard[] = this.parts.clientPolicy.guards;
  /** @deprecated Use `Session.execute` or `replay`. */
  readonly dispatcher: Dispatcher = this.parts.dispatcher;
  /** @deprecated Use `Session.runBatch`. */
  readonly prefetcher: Prefetcher = this.parts.prefetcher;
  /** @deprecated Use `setPublishListener`, or the commands of pub/sub. */
  readonly broker: Broker = this.parts.broker;
  /** @deprecated Use `Session.endWatch` and `Session.endWatches`. */
  readonly watches: Watches = this.parts.watches;
  /** @deprecated Use WATCH. */
  readonly watchedKeys: WatchedKeys = this.parts.watchedKeys;
  /** @deprecated Use SQ.FACETS. */
  readonly patternIndex: PatternIndex = this.parts.patternIndex;
  /** @deprecated Use `info`. */
  readonly activity: Activity = this.parts.activity;

  /** @deprecated Use `setBarrier`, `Session.awaitsLog` and `Session.afterLog`. */
  override get barrier(): ReplyBarrier | undefined {
    return this.parts.barrier;
  }

  override set barrier(barrier: ReplyBarrier | undefined) {
    this.setBarrier(barrier);
  }

  override connect(transport: Transport): Session {
    const session = super.connect(transport);
    Object.assign(session.call, { engine: this });
    return session;
  }

  /** @deprecated The engine does this itself whenever a user changes. */
  reviewAccess(session: Session): void {
    session.policy.reviewAccess(session);
  }
}

/** The engine passes itself as the context of `keys`, so such a function may ask for all of it. */
interface CommandRecord extends Omit<CoreRecord, 'keys'> {
  readonly keys?: KeyRange | readonly KeyRange[] | ((args: Args, engine: Engine) => KeyUse[]);
}

export const command = (record: CommandRecord): Command => coreCommand(record as CoreRecord);

/** @deprecated Use `Engine.resetStats`. */
export function resetEngineStats(engine: Engine): void {
  engine.resetStats();
}

/** The deadline that an argument gives. A value under `min`, or an overflow, is an error that names `commandId`. */
export function deadlineAt(
  { args, engine }: Pick<Call, 'args' | 'engine'>,
  index: number,
  form: TimeForm,
  commandId: string,
  min?: number,
): number {
  return coreDeadlineAt({ args, clock: engine.keyspace.clock }, index, form, commandId, min);
}
