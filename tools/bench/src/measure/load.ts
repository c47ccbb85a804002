import type { Command, Server } from '@setwise/testing';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NamedSet } from '../data/generators.js';
import type { Context } from '../suite.js';
import { type Costs, onEach, type Pair, racePipeline } from './pair.js';

const MEMBERS_PER_COMMAND = 1000;
/** Bounds the benchmark's own memory. Only the tenfold sizes need more than one pipeline. */
const ARGUMENTS_PER_PIPELINE = 8_000_000;
const SETTLE_MS = 2000;
/** Resident memory is too coarse to tell smaller growths apart. */
const MIN_GROWTH_MB = 1;

export function* addCommands(sets: Iterable<NamedSet>): Iterable<Command> {
  for (const { key, members } of sets) {
    for (let from = 0; from < members.length; from += MEMBERS_PER_COMMAND) {
      yield ['SADD', key, ...members.slice(from, from + MEMBERS_PER_COMMAND)];
    }
  }
}

/** Milliseconds for each side to take the sets by pipelined SADD. */
export async function raceLoad(pair: Pair, sets: Iterable<NamedSet>): Promise<Costs> {
  const total = { setwise: 0, peer: 0 };
  for (const commands of pipelines(addCommands(sets))) {
    const { setwise, peer } = await racePipeline(pair, commands);
    total.setwise += setwise;
    total.peer += peer;
  }
  return total;
}

/** Notes each side's resident memory. The result gives the growth since then in MB, after a pause for clean-up. */
export async function watchMemory(pair: Pair, { scaled }: Context): Promise<() => Promise<Costs>> {
  const residentMb = (server: Server): number => server.residentBytes() / 2 ** 20;
  const before = await onEach(pair, residentMb);
  return async () => {
    await sleep(scaled(SETTLE_MS));
    const after = await onEach(pair, residentMb);
    return {
      setwise: Math.max(MIN_GROWTH_MB, after.setwise - before.setwise),
      peer: Math.max(MIN_GROWTH_MB, after.peer - before.peer),
    };
  };
}

function* pipelines(commands: Iterable<Command>): Iterable<Command[]> {
  let pipeline: Command[] = [];
  let argumentCount = 0;
  for (const command of commands) {
    pipeline.push(command);
    argumentCount += command.length;
    if (argumentCount < ARGUMENTS_PER_PIPELINE) continue;
    yield pipeline;
    pipeline = [];
    argumentCount = 0;
  }
  yield pipeline;
}
