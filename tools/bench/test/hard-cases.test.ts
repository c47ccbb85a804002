import { stopAll } from '@setwise/testing';
import { afterEach, expect, test } from 'vitest';
import { HARD_CASES } from '../src/data/hard-cases.js';
import { startTrial } from '../src/measure/trial.js';

afterEach(stopAll);

const SCALE = Number(process.env.SETWISE_HARD_SCALE ?? 0.25);
/** As docs/memory.md states it. */
const marginOf = (limitBytes) => limitBytes + Math.max(limitBytes, 256 * 2 ** 20);

test.for(HARD_CASES)(
  '$name: the server stays up, within its margin, and restarts in it',
  { timeout: 180_000 },
  async ({ prepare }) => {
    await using trial = await startTrial(SCALE);
    const { server } = trial;
    const maxBytes = server.residentBytes() + marginOf(trial.limitBytes);
    await (
      await prepare(trial)
    )();
    const keyCount = await server.client.call('DBSIZE');
    expect(server.program.peakResidentBytes()).toBeLessThan(maxBytes);
    expect(server.log).not.toMatch(/"level":"?(error|fatal|50|60)/);
    await server.restart();
    expect(await server.client.call('DBSIZE')).toBe(keyCount);
    expect(server.program.peakResidentBytes()).toBeLessThan(maxBytes);
  },
);
