import { setTimeout as sleep } from 'node:timers/promises';
import {
  command,
  CommandError,
  roleChanged,
  writeTree,
  type Args,
  type Command,
  type Engine,
  type Session,
} from '@setwise/engine/internal';
import type { Role } from '../role.js';

const MAX_TIMER_MS = 2 ** 31 - 1;
/** How soon WAITAOF asks again while the log cannot be synced, as when a new one is being written. */
const SYNC_RETRY_MS = 20;

/**
 * Asks the replicas for their offsets, and resolves when `isDone` holds after an answer, the time is up, or this server has
 * become a replica. `onCancel` takes another way to end it, and returns the way to stop listening.
 */
export function acknowledged(
  role: Role,
  isDone: () => boolean,
  timeoutMs: number,
  onCancel?: (cancel: () => void) => () => void,
): Promise<void> {
  const { replicas } = role;
  return new Promise((resolve) => {
    const check = (): void => {
      if (role.link || isDone()) finish();
    };
    const finish = (): void => {
      clearTimeout(timer);
      stopListening?.();
      replicas.acknowledgementListeners.delete(check);
      resolve();
    };
    const timer = timeoutMs > MAX_TIMER_MS ? undefined : setTimeout(finish, timeoutMs);
    const stopListening = onCancel?.(finish);
    replicas.acknowledgementListeners.add(check);
    if (!isDone()) role.askForAcknowledgements();
    check();
  });
}

/** A timeout of 0 means that there is none. */
function timeoutAt(args: Args, index: number): number {
  const timeoutMs = args.integerFrom(index, -Infinity, 'ERR timeout is not an integer or out of range');
  if (timeoutMs < 0) throw new CommandError('ERR timeout is negative');
  return timeoutMs || Infinity;
}

export const wait = (role: Role): Command =>
  command({
    name: 'WAIT',
    syntax: 'numreplicas timeout',
    summary: 'Wait until that many replicas have every write so far, and count those that do.',
    arity: 3,
    categories: ['slow', 'connection'],
    flags: ['waits'],
    run({ args, reply, session }) {
      if (role.link) throw new CommandError('ERR WAIT cannot be used with replica instances.');
      const count = args.integer(1);
      const timeoutMs = timeoutAt(args, 2);
      const offset = role.changedOffset();
      const isDone = (): boolean => role.replicas.countAt(offset) >= count;
      const answer = (): void => reply.integer(role.replicas.countAt(offset));
      if (session.isAtomic || isDone()) return answer();
      return acknowledged(role, isDone, timeoutMs, (cancel) => session.onClose(cancel)).then(() => {
        if (!role.link) return answer();
        throw roleChanged();
      });
    },
  });

const isSynced = ({ barrier }: Engine, sequence: number): boolean => (barrier?.syncedSequence ?? -1) >= sequence;

/** Resolves when the log has this group of changes on the disk, the log is off, the time is up or the client has left. */
async function synced(engine: Engine, session: Session, sequence: number, timeoutMs: number): Promise<void> {
  const endsAtMs = engine.host.monotonicMs() + timeoutMs;
  for (let round = 0; engine.barrier && !isSynced(engine, sequence); round++) {
    if (session.isClosed || engine.host.monotonicMs() >= endsAtMs) return;
    // The first round may only have joined a sync that was under way.
    if (round > 1) await sleep(SYNC_RETRY_MS);
    await engine.barrier?.sync?.();
  }
}

export const waitAof = (engine: Engine, role: Role): Command =>
  command({
    name: 'WAITAOF',
    syntax: 'numlocal numreplicas timeout',
    summary: "Wait until every write so far is on this server's disk, on that of so many replicas, or both.",
    arity: 4,
    categories: ['slow', 'blocking', 'connection'],
    flags: ['waits'],
    run({ args, reply, session }) {
      const localCount = args.integer(1);
      if (localCount !== 0 && localCount !== 1)
        throw new CommandError('ERR value is out of range, value must between 0 and 1');
      const count = args.integerFrom(2, 0, 'ERR value is out of range, must be positive');
      const timeoutMs = timeoutAt(args, 3);
      if (role.link)
        throw new CommandError(
          'ERR WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.',
        );
      if (localCount > 0 && !engine.barrier) {
        throw new CommandError('ERR WAITAOF cannot be used when numlocal is set but appendonly is disabled.');
      }
      const { sequence } = engine.keyspace.changes;
      const offset = role.changedOffset();
      const isDone = (): boolean => role.replicas.countSyncedAt(offset) >= count;
      const answer = (): void =>
        writeTree(reply, [Number(isSynced(engine, sequence)), role.replicas.countSyncedAt(offset)]);
      if (session.isAtomic) return answer();
      return Promise.all([
        localCount > 0 && synced(engine, session, sequence, timeoutMs),
        acknowledged(role, isDone, timeoutMs, (cancel) => session.onClose(cancel)),
      ]).then(() => {
        if (!role.link) return answer();
        throw roleChanged();
      });
    },
  });
