import { execFileSync } from 'node:child_process';
import { connect } from 'node:net';
import { type Command, encodeCommands, Random, type Server, startSetwise } from '@setwise/testing';
import { GreedyCommands } from './commands.js';
import { LIBRARY, throughLua } from './scripts.js';

const MB = 2 ** 20;
const LIMIT_BYTES = 256 * MB;
/** The most private memory that the system gives the server, touched or not. */
const SYSTEM_LIMIT_BYTES = 3072 * MB;
const CLIENT_COUNT = 4;
const VISIT_MS = 1000;
const SCRIPT_MS = 100;
const ROUND_BYTES = 4 * MB;

/** One connection that sends a few greedy commands, maybe as a transaction, and may never read their replies. */
function visit({ port }: Server, commands: GreedyCommands, random: Random): Promise<number> {
  const drawn: Command[] = Array.from({ length: random.between(1, 8) }, () => commands.draw());
  // The same read many times over is how a small request asks for a huge reply.
  if (random.chance(0.2) && drawn[0].join().length < 1000) drawn.push(...Array<Command>(500).fill(drawn[0]));
  if (random.chance(0.2)) drawn.push(['FUNCTION', 'LOAD', 'REPLACE', LIBRARY], throughLua(commands.draw(), random));
  const batch = random.chance(0.3) ? [['MULTI'], ...drawn, ['EXEC']] : drawn;
  const socket = connect(port, '127.0.0.1');
  socket.write(encodeCommands([['HELLO', random.pick([2, 3])], ...batch, ['QUIT']]));
  if (random.chance(0.9)) socket.resume();
  const timer = setTimeout(() => socket.destroy(), VISIT_MS);
  return new Promise((resolve) => {
    socket.on('error', () => {});
    socket.on('close', () => {
      clearTimeout(timer);
      resolve(drawn.length);
    });
  });
}

/**
 * Keeps the data at the limit. Each round writes strings, members or fields of a new size, and deletes most of those of an earlier
 * round. The few that are left would pin their pages for good if the limit counted only the blocks in use.
 */
async function fillRound({ client }: Server, round: number, random: Random): Promise<void> {
  const length = random.pick([200, 700, 3000, 20_000, 300_000]) + random.below(100);
  const count = Math.ceil(ROUND_BYTES / length);
  const padding = 'x'.repeat(length);
  const names = Array.from({ length: count }, (_, index) => `${round}:${index}`);
  const writeOf = (name: string): Command => {
    if (round % 2 === 0) return ['SET', name, padding];
    return round % 4 === 1 ? ['SADD', `set:${round}`, name + padding] : ['HSET', `hash:${round}`, name, padding];
  };
  await client.pipeline(names.map(writeOf));
  const earlier = 2 * random.below(round / 2 + 1);
  const doomed = Array.from({ length: 1000 }, (_, index) => `${earlier}:${index}`).filter(() => random.chance(0.9));
  const collection = random.below(4 * round + 1);
  await client.call('DEL', `set:${collection}`, `hash:${collection}`, ...doomed);
}

/**
 * Sends greedy commands to a server with `maxmemory`, a small JavaScript heap and a limit from the system. It throws
 * unless the server stays up without an internal error, keeps within its margin, and restarts within it.
 */
export async function stress(durationMs: number, seed: number, policy: string): Promise<string[]> {
  await using server = await startSetwise({
    durable: true,
    nodeFlags: ['--max-old-space-size=256'],
    flags: [
      '--maxmemory',
      LIMIT_BYTES,
      '--maxmemory-policy',
      policy,
      '--busy-reply-threshold',
      SCRIPT_MS,
      '--save',
      '',
    ],
  });
  execFileSync('prlimit', ['--pid', String(server.pid), `--data=${SYSTEM_LIMIT_BYTES}`]);
  const idleBytes = server.residentBytes();
  const random = new Random(seed);
  const commands = await GreedyCommands.of(server.client, random);

  function checkPeak(when: string): string {
    const grownMb = Math.round((server.program.peakResidentBytes() - idleBytes) / MB);
    const line = `Resident memory grew by at most ${grownMb} MB ${when}, under a limit of ${LIMIT_BYTES / MB} MB.`;
    if (grownMb * MB > 2 * LIMIT_BYTES) throw new Error(line);
    return line;
  }

  let round = 0;
  for (; round < LIMIT_BYTES / ROUND_BYTES; round++) await fillRound(server, round, random);
  const endMs = performance.now() + durationMs;
  let sentCount = 0;
  async function keepVisiting(): Promise<void> {
    while (performance.now() < endMs && server.program.running) {
      const count = await visit(server, commands, random);
      sentCount += count;
    }
  }
  async function keepFilling(): Promise<void> {
    for (; performance.now() < endMs; round++) await fillRound(server, round, random);
  }
  // A lost connection means that the server has ended, which is reported below with its log.
  await Promise.all([keepFilling().catch(() => {}), ...Array.from({ length: CLIENT_COUNT }, keepVisiting)]);

  const faults = server.log.split('\n').filter((line) => /"level":"?(error|fatal|50|60)/.test(line));
  if (!server.program.running || faults.length > 0)
    throw new Error(`The server failed:\n${faults.join('\n') || server.log.slice(-3000)}`);
  // The first connection holds little, so it must never have been closed.
  const { evicted_keys: keys, evicted_clients: clients } = await server.client.info('stats');
  const { cmdstat_eval: scripts = 'calls=0' } = await server.client.info('commandstats');
  const report = [
    `Sent ${sentCount} commands of ${commands.count} kinds, and ran ${/\d+/.exec(scripts)} scripts. ${keys} keys and ${clients} clients were evicted.`,
    checkPeak('in the run'),
  ];
  await server.restart();
  return [...report, checkPeak('in the restart')];
}
