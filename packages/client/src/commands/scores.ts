import type { Stats } from '@setwise/protocol/internal';
import type { Argument, Bytes, Reply } from './values.js';

/** A member of a sorted set, with its score. */
export interface Scored<Value = string> {
  readonly member: Value;
  readonly score: number;
}

/** Any double is a score, also those that are no exact integer and so no argument as a number. */
export const scoreWord = (score: Argument): Argument => (typeof score === 'number' ? String(score) : score);

export const asScore = (reply: Reply): number => Number(String(reply).replace('inf', 'Infinity'));

export const asScoreOrNull = (reply: Reply): number | null => (reply === null ? null : asScore(reply));

/** Returns the decoder that makes an item of each two values of a reply. */
export const asPairs =
  <Item>(itemOf: (first: Bytes, second: Reply) => Item) =>
  (reply: Reply): Item[] =>
    (reply as Reply[]).flatMap((first, i, flat) => (i % 2 === 0 ? [itemOf(first as Bytes, flat[i + 1])] : []));

export const asScored = /* @__PURE__ */ asPairs((member, score): Scored<Bytes> => ({ member, score: asScore(score) }));

export function asStats(reply: Reply): Stats {
  const [count, sum, min, max, mean, ...quantiles] = asPairs((_, value) => asScoreOrNull(value))(reply);
  return { count: count!, sum: sum!, min, max, mean, quantiles };
}
