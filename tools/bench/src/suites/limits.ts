import { HARD_CASES, type HardCase } from '../data/hard-cases.js';
import { longestCpuWaitMs } from '../measure/longest-wait.js';
import { startTrial } from '../measure/trial.js';
import type { Suite } from '../suite.js';

const MB = 2 ** 20;
/** The scale of a run is found from what it makes of this. */
const UNIT = 1_000_000;

async function measure(
  { prepare }: HardCase,
  scale: number,
): Promise<{ waitMs: number; peakMb: number; restartMb: number; limitMb: number }> {
  await using trial = await startTrial(scale);
  const { server } = trial;
  const idleBytes = server.residentBytes();
  const waitMs = await longestCpuWaitMs(server, await prepare(trial));
  const grownMb = (): number => Math.max(1, (server.program.peakResidentBytes() - idleBytes) / MB);
  const peakMb = grownMb();
  await server.restart();
  return { waitMs, peakMb, restartMb: grownMb(), limitMb: trial.limitBytes / MB };
}

export const limits: Suite = {
  name: 'limits',
  title: 'Hard cases under a memory limit',
  method:
    'Each case runs on a new durable server with `maxmemory 256mb` and a JavaScript heap of 256 MB. A wait is the ' +
    "processor time that the server's main thread spends while a second client's PING waits. Its peer is the same case " +
    'with ten times the sizes, counts and limits. Memory is the peak growth of resident memory over an idle server, in ' +
    'the run or the restart after it.',
  long: true,
  async *run({ scaled }) {
    const scale = scaled(UNIT) / UNIT;
    for (const hardCase of HARD_CASES) {
      const { name } = hardCase;
      const { waitMs, peakMb, restartMb, limitMb } = await measure(hardCase, scale);
      const tenfold = await measure(hardCase, 10 * scale);
      yield { name: `${name}: wait`, setwise: waitMs, peer: tenfold.waitMs, unit: 'ms', peerName: 'tenfold' };
      yield {
        name: `${name}: memory`,
        setwise: Math.max(peakMb, restartMb),
        peer: 2 * limitMb,
        unit: 'MB',
        peerName: 'twice the limit',
      };
    }
  },
};
