import type { Random } from '@setwise/testing';
import { START_MS } from './instance.js';

/** Enough that a snapshot has several pieces, and reaches the other keys only after they have been written to. */
export const BALLAST = [0, 1, 2].map((i) => `SET ballast${i} ${'x'.repeat(70_000)}`);

/** One command or transaction, of any kind that writes. */
export function randomWrite(random: Random): string[] {
  const key = () => random.pick(['a', 'b', 'c', 'd']);
  const member = () => random.pick([`${random.below(12)}`, `m${random.below(12)}`]);
  const later = () => START_MS + 1e9 + random.below(1000);
  const one = (): string =>
    random.pick([
      ...Array(5).fill(() => `SADD ${key()} ${member()} ${member()} ${member()}`),
      () => `SREM ${key()} ${member()} ${member()}`,
      () => `SPOP ${key()}`,
      () => `SMOVE ${key()} ${key()} ${member()}`,
      () => `${random.pick(['SUNIONSTORE', 'SINTERSTORE', 'SDIFFSTORE'])} ${key()} ${key()} ${key()}`,
      () => `SQ.STORE ${key()} "${key()} ^ ${key()}" EX 1000000`,
      () => `SADDEX ${key()} PXAT ${later()} MEMBERS 2 ${member()} ${member()}`,
      () => `SPERSIST ${key()} MEMBERS 1 ${member()}`,
      () => random.pick([`PEXPIREAT ${key()} ${later()}`, `EXPIRE ${key()} 1000000`, `PERSIST ${key()}`]),
      () => random.pick(['INCR n', `APPEND s ${member()}`, `SET s ${member()} EX 1000000`]),
      () => random.pick([`RENAME ${key()} ${key()}`, `COPY ${key()} ${key()} DB 1 REPLACE`, `MOVE ${key()} 2`]),
      () => random.pick([`DEL ${key()}`, `SELECT ${random.below(3)}`, 'SWAPDB 1 2']),
    ])();
  return random.chance(0.2) ? ['MULTI', one(), one(), one(), 'EXEC'] : [one()];
}
