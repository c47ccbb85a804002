import { Random } from '@setwise/testing';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { replicate } from '../src/record/membership.js';
import { addSlots } from '../src/record/ownership.js';
import { Simulation, TIMEOUT_MS } from './simulation.js';

const SEED_COUNT = Number(process.env.SETWISE_SEEDS ?? 6);
const STEP_MS = 50;

beforeEach(() => void vi.useFakeTimers({ now: 0 }));
afterEach(() => void vi.useRealTimers());

async function formShard(shard: Simulation, indexes: number[]) {
  for (const index of indexes) {
    await shard.start(index);
    const { shared, self } = shard.processes[index].agent;
    const primaryId = shard.processes[0].agent.self.id;
    await shared.edit({
      change: (draft) => (index === 0 ? addSlots(draft, self, [0]) : replicate(draft, self, primaryId, false)),
    });
  }
}

function causeFault(shard: Simulation, indexes: number[]) {
  const { random, processes, stalls } = shard;
  const victim = (random.chance(0.6) && processes.find((it) => it.isServing)) || random.pick(processes);
  const { index } = victim;
  const untilMs = Date.now() + random.below(4 * TIMEOUT_MS);
  const stall = (other: number | 'etcd') =>
    stalls.set(random.pick([`${index} ${other}`, `${other} ${index}`]), untilMs);
  random.pick<() => unknown>([
    () => (victim.pausedUntilMs = untilMs),
    () => shard.start(index),
    () => stall('etcd'),
    () => stall(random.pick(indexes)),
    () => [...indexes, 'etcd' as const].forEach(stall),
    () => indexes.forEach((each) => stalls.set(`${each} etcd`, untilMs)),
    () => victim.handOver(random.pick(processes)).catch(() => {}),
  ])();
}

test.each(Array.from({ length: SEED_COUNT }, (_, seed) => seed))(
  'under pauses, restarts, handovers and stalled links, a shard never has two primaries, and ends with one (seed %i)',
  async (seed) => {
    const shard = new Simulation(new Random(seed));
    const indexes = seed % 2 === 0 ? [0, 1] : [0, 1, 2];
    const serving = () => shard.processes.filter(({ isServing }) => isServing);
    await Promise.all([formShard(shard, indexes), vi.advanceTimersByTimeAsync(2 * TIMEOUT_MS)]);

    const terms = new Set<number>();
    for (let step = 0; step < 2000; step++) {
      if (shard.random.chance(0.015)) causeFault(shard, indexes);
      await vi.advanceTimersByTimeAsync(STEP_MS);
      if (serving().length > 1) expect.fail(`two nodes serve at ${Date.now()} ms`);
      for (const { agent } of serving()) terms.add(agent.keeper.term);
    }
    await vi.advanceTimersByTimeAsync(10 * TIMEOUT_MS);
    expect(serving()).toHaveLength(1);
    expect(terms.size).toBeGreaterThan(1);
    expect(shard.errors).toEqual([]);
  },
);
