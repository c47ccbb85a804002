import { pairsOf, type Backend, type Reply } from '../backend/backend.js';
import { numberOf } from './columns.js';

export interface Stats {
  readonly count: number;
  readonly sum: number;
  readonly min: number;
  readonly max: number;
  readonly mean: number;
  readonly quantiles: readonly number[];
}

/** Describes the scores that the result's members have in a sorted set. */
export async function readStats(backend: Backend, expression: string, key: string, shares: number[]): Promise<Stats> {
  const reply = await backend.call<Reply[]>('SQ.STATS', expression, key, 'QUANTILES', shares.length, ...shares);
  const [count, sum, min, max, mean, ...quantiles] = pairsOf(reply).map(([, value]) => numberOf(value));
  return { count, sum, min, max, mean, quantiles };
}
