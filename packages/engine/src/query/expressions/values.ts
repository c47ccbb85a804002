import { parseIsoTime, spanOfLatin1 } from '@setwise/protocol';
import { readDouble } from '../../values/sorted-set/score-text.js';

const NUMBER = /^[+-]?((\d+(\.\d+)?|\.\d+)(e[+-]?\d+)?|inf)$/i;
const RELATIVE_TIME = /^now(?:([+-]\d+(?:\.\d+)?)([smhdw]))?$/;
const MAX_VALUE_LENGTH = 512;

const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** What a score is compared with. */
export interface Value {
  readonly amount: number;
  /** Whether the amount is milliseconds from the present time. */
  readonly isRelative: boolean;
  /** Whether it was written as a date or a time, and not as a number. */
  readonly isTime: boolean;
}

export const amountOf = ({ amount, isRelative }: Value, nowMs: number): number => amount + (isRelative ? nowMs : 0);

/** Reads a number, an ISO date or time, or `now` with an offset. It answers undefined for anything else. */
export function readValue(text: string): Value | undefined {
  if (text.length > MAX_VALUE_LENGTH) return undefined;
  const relative = RELATIVE_TIME.exec(text);
  if (relative)
    return { amount: relative[1] ? Number(relative[1]) * UNIT_MS[relative[2]] : 0, isRelative: true, isTime: true };
  const amount = NUMBER.test(text) ? readDouble(spanOfLatin1(text)) : parseIsoTime(text);
  return Number.isNaN(amount) ? undefined : { amount, isRelative: false, isTime: !NUMBER.test(text) };
}
