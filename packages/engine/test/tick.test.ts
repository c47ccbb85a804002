import { expect, test } from 'vitest';
import { Tick } from '../src/tick/tick.js';

function countingTick() {
  const turns = { count: 0 };
  const pause = () => new Promise((resolve) => setImmediate(() => resolve(turns.count++)));
  return { tick: new Tick({ pause }), turns };
}

test('jobs run in the order of their phases, once however often they were requested', async () => {
  const { tick, turns } = countingTick();
  const ran = [];
  for (const phase of ['output', 'replicas', 'log', 'upkeep', 'commands']) {
    const job = tick.job(phase, () => ran.push(phase));
    job.request();
    job.request();
  }
  await tick.next();
  expect(ran).toEqual(['commands', 'upkeep', 'log', 'replicas', 'output']);
  expect(turns.count).toBe(1);
});

test('a job for a later phase runs in the same tick, and one for an earlier phase in the next', async () => {
  const { tick, turns } = countingTick();
  const ran = [];
  const again = tick.job('commands', () => ran.push(['commands', turns.count]));
  const output = tick.job('output', () => (ran.push(['output', turns.count]), again.request()));
  tick.job('commands', () => output.request()).request();
  await tick.next();
  await tick.next();
  expect(ran).toEqual([
    ['output', 1],
    ['commands', 2],
  ]);
});

test('no tick runs while no job is due', async () => {
  const { tick, turns } = countingTick();
  await tick.next();
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(turns.count).toBe(1);
});
