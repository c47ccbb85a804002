import { command, CommandError, roleChanged, type Command } from '@setwise/engine/internal';
import type { Role } from '../role.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Resolves when that many replicas have acknowledged the offset, the time is up, or this server has become a replica.
 * `onCancel` takes another way to end it, and returns the way to stop listening.
 */
export function acknowledged(
  role: Role,
  { count, offset, timeoutMs }: { count: number; offset: number; timeoutMs: number },
  onCancel?: (cancel: () => void) => () => void,
): Promise<void> {
  const { replicas } = role;
  return new Promise((resolve) => {
    const check = (): void => {
      if (role.link || replicas.countAt(offset) >= count) finish();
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
    role.askForAcknowledgements();
    check();
  });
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
      const timeoutMs = args.integerFrom(2, -Infinity, 'ERR timeout is not an integer or out of range');
      if (timeoutMs < 0) throw new CommandError('ERR timeout is negative');
      const offset = role.changedOffset();
      const answer = (): void => reply.integer(role.replicas.countAt(offset));
      if (session.isAtomic || role.replicas.countAt(offset) >= count) return answer();
      const wanted = { count, offset, timeoutMs: timeoutMs || Infinity };
      return acknowledged(role, wanted, (cancel) => session.onClose(cancel)).then(() => {
        if (!role.link) return answer();
        throw roleChanged();
      });
    },
  });
