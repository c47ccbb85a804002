import { freePort, Program, type Server, startSetwise, waitFor } from '@setwise/testing';
import { fileURLToPath } from 'node:url';
import { Audience, openWebSocket } from '../broadcast/audience.js';
import { memberOf } from '../broadcast/frames.js';
import { medianRound } from '../measure/pair.js';
import type { Row, Suite } from '../suite.js';

const BARE_SERVER = fileURLToPath(new URL('../../dist/broadcast/bare-server.js', import.meta.url));
const MEMORY_PROBE = new URL('../../dist/broadcast/memory-probe.js', import.meta.url).href;
const FLOOD_MEMBER = 'x'.repeat(50_000);

/** Nanoseconds for each frame delivered. */
type Timer = (bursts: number, burstLength: number) => Promise<number>;

export const broadcast: Suite = {
  name: 'broadcast',
  title: 'Live results to 2,000 WebSockets',
  method:
    '2,000 connections watch one query while a RESP client adds members, against a server on ws alone that ' +
    'broadcasts the same frames; the time is for one frame to one watcher. One more connection watches that query and ' +
    'a key that gets 200 MB of changes. It reads them on one Setwise server, and has stopped reading on another. ' +
    'Memory is the heap and the buffers after a full collection.',
  async *run({ scaled }) {
    const bare = await startBare(scaled(2000));
    const reading = await startWatched(scaled(2000), scaled(2000), false);
    const stalled = await startWatched(scaled(2000), scaled(2000), true);

    const race = async (name: string, ours: Timer, bursts: number, burstLength: number): Promise<Row> => {
      const round = async (): Promise<{ setwise: number; peer: number }> => ({
        setwise: await ours(scaled(bursts), burstLength),
        peer: await bare(scaled(bursts), burstLength),
      });
      return { name, ...(await medianRound(15, round)), unit: 'ns', peerName: 'bare ws' };
    };
    yield await race('one write at a time', reading.time, 8, 1);
    yield await race('one write at a time, beside a stalled reader', stalled.time, 8, 1);
    const [setwise, peer] = await Promise.all([stalled, reading].map(({ server }) => heldMegabytes(server)));
    yield { name: 'memory beside a stalled reader', setwise, peer, unit: 'MB', peerName: 'none stalled' };
    yield await race('ten writes at a time', reading.time, 1, 10);
  },
};

/** The resident size would mostly say when the collector last ran. */
async function heldMegabytes(server: Server): Promise<number> {
  process.kill(server.pid, 'SIGUSR2');
  const [, bytes] = await waitFor(() => /held bytes: (\d+)\./.exec(server.log));
  return Number(bytes) / 2 ** 20;
}

async function startBare(watcherCount: number): Promise<Timer> {
  const port = await freePort();
  const program = new Program(process.execPath, [BARE_SERVER, port]);
  await waitFor(() => program.log.includes('listening'));
  const writer = await openWebSocket(port, '/writer');
  const audience = await Audience.gather(port, watcherCount);
  return (bursts, length) => audience.time(bursts, length, (indexes) => indexes.forEach((it) => writer.send(`${it}`)));
}

async function startWatched(
  watcherCount: number,
  floodRounds: number,
  isStalled: boolean,
): Promise<{ server: Server; time: Timer }> {
  const port = await freePort();
  // A heartbeat would drop the stalled reader, and its pings would count as frames.
  const server = await startSetwise({
    flags: ['--http-port', port, '--http-heartbeat', 0],
    nodeFlags: ['--expose-gc', '--import', MEMORY_PROBE],
  });
  const audience = await Audience.gather(port, watcherCount);
  const extra = await openWebSocket(port);
  for (const query of ['flood', '"online - away"']) extra.send(`SQ.WATCH ${query}`);
  await waitFor(async () => Number((await server.client.info()).live_watches) === watcherCount + 2);
  if (isStalled) extra.pause();
  const flood = ['SADD', 'SREM'].map((name) => [name, 'flood', FLOOD_MEMBER]);
  for (let round = 0; round < floodRounds; round++) await server.client.pipeline(flood);
  const add = (indexes: number[]): unknown =>
    server.client.pipeline(indexes.map((it) => ['SADD', 'online', memberOf(it)]));
  return { server, time: (bursts, length) => audience.time(bursts, length, add) };
}
