import type { Command } from '@setwise/testing';
import { times } from '../data/generators.js';
import { type Costs, medianRound, multiply, type Pair, racePipeline } from './pair.js';

const ROUNDS = 3;
const WARM_UP_ROUNDS = 8;
const MAX_PIPELINE_LENGTH = 2000;

/**
 * Microseconds for each command of a pipeline that keeps the slower side busy for about `roundMs`. Each round has new
 * commands. Setwise runs a few rounds first, as Node compiles what is hot.
 */
export async function raceQueries(
  pair: Pair,
  roundMs: number,
  nextCommand: () => Command,
  { warmsPeer = false } = {},
): Promise<Costs> {
  const length = await pipelineLength(pair, roundMs, nextCommand);
  for (const { client } of warmsPeer ? [pair.setwise, pair.peer] : [pair.setwise]) {
    for (let round = 0; round < WARM_UP_ROUNDS; round++) await client.timed(times(length, nextCommand));
  }
  const costsMs = await medianRound(ROUNDS, () => racePipeline(pair, times(length, nextCommand)));
  return multiply(costsMs, 1000 / length);
}

async function pipelineLength(pair: Pair, roundMs: number, nextCommand: () => Command): Promise<number> {
  for (let length = 2; ; length *= 4) {
    const { setwise, peer } = await racePipeline(pair, times(length, nextCommand));
    const fitting = Math.ceil((length * roundMs) / Math.max(setwise, peer));
    if (fitting < length * 8 || length >= MAX_PIPELINE_LENGTH) return Math.min(fitting, MAX_PIPELINE_LENGTH);
  }
}
