import { invalidExpireTime } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import { NO_DEADLINE } from '../../storage/index.js';

/** How a command counts time. */
export interface TimeForm {
  readonly unitMs: 1 | 1000;
  /** From now, or from 1970. */
  readonly isRelative: boolean;
}

export const SECONDS: TimeForm = { unitMs: 1000, isRelative: true };
export const MILLISECONDS: TimeForm = { unitMs: 1, isRelative: true };
const UNIX_SECONDS: TimeForm = { unitMs: 1000, isRelative: false };
export const UNIX_MILLISECONDS: TimeForm = { unitMs: 1, isRelative: false };

export const TIME_OPTIONS: ReadonlyMap<string, TimeForm> = new Map([
  ['EX', SECONDS],
  ['PX', MILLISECONDS],
  ['EXAT', UNIX_SECONDS],
  ['PXAT', UNIX_MILLISECONDS],
]);

/** The four commands of a family that sets deadlines, and the four that read them, by the end of their names. */
export const EXPIRE_FORMS = {
  EXPIRE: SECONDS,
  PEXPIRE: MILLISECONDS,
  EXPIREAT: UNIX_SECONDS,
  PEXPIREAT: UNIX_MILLISECONDS,
};
export const TTL_FORMS = { TTL: SECONDS, PTTL: MILLISECONDS, EXPIRETIME: UNIX_SECONDS, PEXPIRETIME: UNIX_MILLISECONDS };

export function describeForm({ unitMs, isRelative }: TimeForm): string {
  return `${isRelative ? '' : 'unix-time-'}${unitMs === 1 ? 'milliseconds' : 'seconds'}`;
}

const fitsInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

function overflowsInt64(value: bigint, unitMs: number, fromMs: number): boolean {
  const givenMs = value * BigInt(unitMs);
  return !fitsInt64(givenMs) || !fitsInt64(givenMs + BigInt(fromMs));
}

/**
 * The deadline that an argument gives. One before 1970 becomes 1, which is as past, and one after the year 287396
 * becomes 2^53 - 1, the last that a double holds exactly.
 *
 * @param commandId for the error, which an overflow gets, and a value under `min`
 */
export function deadlineAt(
  { args, clock }: Pick<Call, 'args' | 'clock'>,
  index: number,
  form: TimeForm,
  commandId: string,
  min = -Infinity,
): number {
  const value = args.integer(index);
  const fromMs = form.isRelative ? clock.nowMs : 0;
  const deadlineMs = value * form.unitMs + fromMs;
  const overflows = !Number.isSafeInteger(deadlineMs) && overflowsInt64(args.int64(index), form.unitMs, fromMs);
  if (value < min || overflows) throw invalidExpireTime(commandId);
  return Math.min(Math.max(deadlineMs, 1), Number.MAX_SAFE_INTEGER);
}

/** A deadline as a command of the TTL family gives it, before rounding. */
export function timeIn({ clock }: Call, deadlineMs: number, { unitMs, isRelative }: TimeForm): number {
  return Math.max(0, deadlineMs - (isRelative ? clock.nowMs : 0)) / unitMs;
}

/** When to replace a deadline. Having none counts as the latest of all. */
export const CONDITIONS: ReadonlyMap<string, (currentMs: number, nextMs: number) => boolean> = new Map([
  ['NX', (currentMs) => currentMs === NO_DEADLINE],
  ['XX', (currentMs) => currentMs !== NO_DEADLINE],
  ['GT', (currentMs, nextMs) => nextMs > (currentMs || Infinity)],
  ['LT', (currentMs: number, nextMs: number) => nextMs < (currentMs || Infinity)],
]);
