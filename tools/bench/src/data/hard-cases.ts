import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Command,
  encodeCommands,
  isError,
  type Reply,
  type Server,
  startSetwise,
  waitFor,
} from '@setwise/testing';
import { times } from './generators.js';

/** What a case is run with. */
export interface Trial {
  readonly server: Server;
  readonly httpPort: number;
  /** The server's `maxmemory`. */
  readonly limitBytes: number;
  /** A size or count at this trial's scale. */
  scaled(full: number): number;
}

/** Input that is within every limit of a single command, and could still make a server hold or do too much. */
export interface HardCase {
  readonly name: string;
  /** Loads the data, and returns the part that is timed. That part throws unless it is served or clearly refused. */
  prepare(trial: Trial): Promise<() => Promise<unknown>>;
}

const KB = 1024;
const MB = 1024 * KB;
const BYTES_PER_COMMAND = 256 * KB;
const CLEAR_REFUSAL = /^(OOM|ERR the expression is longer|ERR pattern is longer)/;

function served(reply: Reply): Reply {
  if (isError(reply)) throw new Error(`The command was not served: ${reply.error}`);
  return reply;
}

function servedOrRefused(reply: Reply): void {
  if (!isError(reply) || !CLEAR_REFUSAL.test(reply.error)) served(reply);
}

const padded = (index: number, length: number): string => `m${index}:`.padEnd(length, 'x');

async function addMembers(
  { client }: Server,
  key: string,
  count: number,
  memberAt: (index: number) => string | number,
): Promise<void> {
  const perCommand = Math.max(1, Math.floor(BYTES_PER_COMMAND / (16 + String(memberAt(count)).length)));
  for (let from = 0; from < count; from += perCommand) {
    served(await client.call('SADD', key, ...times(Math.min(perCommand, count - from), (i) => memberAt(from + i))));
  }
}

/** Writes strings until one is refused. */
async function fillToLimit({ server, limitBytes }: Trial): Promise<void> {
  const value = Buffer.alloc(Math.min(MB, Math.ceil(limitBytes / 256)));
  for (let index = 0; !isError(await server.client.call('SET', `filler:${index}`, value)); index++);
}

/** Sends a command and throws its reply away, for replies too long to hold. It rejects unless all of an array came. */
async function sendAndDiscard({ port }: Server, command: Command): Promise<void> {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1');
  socket.write(encodeCommands([command, ['QUIT']]));
  let [head, tail] = ['', ''];
  for await (const text of socket) {
    head ||= text.slice(0, 200);
    tail = tail.slice(-5) + text.slice(-5);
  }
  if (!head.startsWith('*') || !tail.endsWith('+OK\r\n')) throw new Error(`The command was not served: ${head}`);
}

async function watchMany(
  { server }: Trial,
  count: number,
  words: (index: number) => Command,
): Promise<() => Promise<void>> {
  const clients = await Promise.all(times(Math.ceil(count / 1000), () => server.connect({ protocol: 3 })));
  for (let index = 0; index < count; index++) {
    const reply = await clients[Math.floor(index / 1000)].call('SQ.WATCH', ...words(index)).catch(() => undefined);
    if (reply !== undefined) servedOrRefused(reply);
    // A client that is at its limit is closed when its next request does not fit.
    else if ((await server.client.info('stats')).evicted_clients === '0') throw new Error('The connection broke');
  }
  return async () => {
    for (const client of clients) client.close();
    // Ending the watches is work for the server too.
    await sleep(500);
    await server.client.call('PING');
  };
}

const unionOf = (count: number, prefix: string): string => times(count, (index) => `${prefix}${index}`).join('|');

function sorting(name: string, command: Command): HardCase {
  return {
    name,
    async prepare({ server, scaled }) {
      await addMembers(server, 'k', scaled(2_000_000), (index) => `user:${(index * 7919) % 100_000_007}`);
      return () => sendAndDiscard(server, command);
    },
  };
}

export const HARD_CASES: readonly HardCase[] = [
  {
    name: 'writes after deleting 40 MB of members at the limit',
    async prepare(trial) {
      const { server, scaled } = trial;
      await addMembers(server, 'short', scaled(2_000_000), (index) => `u${index}`);
      await addMembers(server, 'long', scaled(40_000), (index) => padded(index, KB));
      await fillToLimit(trial);
      return async () => {
        served(await server.client.call('DEL', 'long'));
        await addMembers(server, 'again', scaled(30_000), (index) => padded(-1 - index, KB));
      };
    },
  },
  {
    name: 'a queue of 1,000 members of 1 KB, with a limit of three times that',
    async prepare({ server, scaled }) {
      await addMembers(server, 'queue', 1000, (index) => padded(index, KB));
      await server.client.call(
        'CONFIG',
        'SET',
        'maxmemory',
        3 * Number((await server.client.info('memory')).used_memory),
      );
      return async () => {
        for (let from = 0; from < scaled(100_000); from += 100) {
          const commands = times(100, (i) => [
            ['SADD', 'queue', padded(1000 + from + i, KB)],
            ['SREM', 'queue', padded(from + i, KB)],
          ]);
          (await server.client.pipeline(commands.flat())).forEach(served);
        }
      };
    },
  },
  {
    name: '300 copies and edits of a 3 MB string',
    async prepare({ server, scaled }) {
      served(await server.client.call('SET', 'a', Buffer.alloc(3 * MB)));
      const commands = times(scaled(300), () => [
        ['COPY', 'a', 'b', 'REPLACE'],
        ['SETRANGE', 'b', 0, 'x'],
      ]);
      return async () => (await server.client.pipeline(commands.flat())).forEach(served);
    },
  },
  {
    name: '10 watches of 100,000 keys',
    prepare: async (trial) => async () =>
      (await watchMany(trial, 10, (i) => [unionOf(trial.scaled(100_000), `${i}:`)]))(),
  },
  {
    name: '100 watches of 10,000 keys',
    prepare: async (trial) => async () =>
      (await watchMany(trial, trial.scaled(100), (i) => [unionOf(10_000, `${i}:`)]))(),
  },
  {
    name: '16 SQ.FACETS with patterns of 256 KB',
    prepare:
      async ({ server, scaled }) =>
      async () => {
        for (let i = 0; i < scaled(16); i++)
          servedOrRefused(await server.client.call('SQ.FACETS', 'a', `${i}${'[a]'.repeat(87_000)}`));
      },
  },
  {
    name: 'SQ.EXPLAIN of 800 KB, and of 100 KB',
    async prepare({ server, scaled }) {
      const nested = (sizeBytes: number): string =>
        `${'('.repeat(30)}${unionOf(Math.ceil(sizeBytes / 7), 'k')}${')&a|b'.repeat(30)}`;
      return async () => {
        for (const sizeBytes of [scaled(800 * KB), 100 * KB])
          servedOrRefused(await server.client.call('SQ.EXPLAIN', nested(sizeBytes)));
      };
    },
  },
  {
    name: 'a transaction of 1,000 reads of a 1 MB set, whose replies wait, which is atomic',
    async prepare({ server, scaled }) {
      await addMembers(server, 'long', 1000, (index) => padded(index, KB));
      return async () => {
        const socket = connect(server.port, '127.0.0.1').on('error', () => {});
        socket.write(encodeCommands([['MULTI'], ...times(scaled(1000), () => ['SMEMBERS', 'long']), ['EXEC']]));
        await sleep(300);
        served(await server.client.call('SADD', 'neighbour', 'a'));
        socket.destroy();
      };
    },
  },
  {
    name: 'SRANDMEMBER -4097 of a 200 KB member, over the gateway',
    async prepare({ server, httpPort, scaled }) {
      served(await server.client.call('SADD', 'k', padded(0, 200 * KB)));
      return async () => {
        const body = JSON.stringify(['SRANDMEMBER', 'k', -scaled(4097)]);
        const response = await fetch(`http://127.0.0.1:${httpPort}/`, { method: 'POST', body });
        if (!response.ok) throw new Error(`The request was not served: ${await response.text()}`);
        await response.body!.pipeTo(new WritableStream());
      };
    },
  },
  {
    name: 'RENAME of 200,000 members under 1,000 watches of a count',
    async prepare(trial) {
      const { server, scaled } = trial;
      await addMembers(server, 'source', scaled(200_000), (index) => index * 100);
      await server.client.pipeline(times(1000, (index) => ['SADD', `own:${index}`, 'a']));
      const stop = await watchMany(trial, 1000, (index) => [`target|own:${index}`, 'COUNT']);
      return async () => {
        served(await server.client.call('RENAME', 'source', 'target'));
        await sleep(1000);
        await stop();
      };
    },
  },
  {
    name: 'SADD of 8,000 members under 1,000 small watches',
    async prepare(trial) {
      const { server, scaled } = trial;
      await server.client.pipeline(times(1000, (index) => ['SADD', `own:${index}`, index]));
      const stop = await watchMany(trial, scaled(1000), (index) => [`target&own:${index}`]);
      return () => addMembers(server, 'target', 8000, (index) => index).finally(stop);
    },
  },
  {
    name: 'SQ.STORE of 1.4 million long members, with a replica',
    async prepare({ server, scaled }) {
      await addMembers(server, 'a', scaled(1_400_000), (index) => padded(index, 100));
      const replica = await startSetwise({ flags: ['--replicaof', '127.0.0.1', server.port] });
      await waitFor(async () => (await server.client.call('WAIT', 1, 100)) === 1, { timeoutMs: 300_000 });
      return async () => {
        const size = served(await server.client.call('SQ.STORE', 'd', 'a - b'));
        await server.client.call('WAIT', 1, 10_000);
        const isFollowed = (await replica.client.call('SCARD', 'd')) === size;
        await replica.kill();
        if (!isFollowed || (await server.client.info('stats')).sync_full !== '1')
          throw new Error('The replica fell behind.');
      };
    },
  },
  sorting('SORT of 2 million', ['SORT', 'k', 'ALPHA']),
  sorting('SQ.MEMBERS SORTED of 2 million', ['SQ.MEMBERS', 'k', 'SORTED']),
  {
    name: 'SETs of 4 MB past the limit',
    async prepare({ server, scaled }) {
      const value = Buffer.alloc(4 * MB);
      return async () => {
        for (let index = 0; index < scaled(100); index++)
          servedOrRefused(await server.client.call('SET', `s:${index}`, value));
      };
    },
  },
  {
    name: 'SPOP of half a set of 100 MB, which is atomic',
    async prepare({ server, scaled }) {
      await addMembers(server, 'k', scaled(100_000), (index) => padded(index, KB));
      return () => sendAndDiscard(server, ['SPOP', 'k', scaled(50_000)]);
    },
  },
  {
    name: 'RANDOMKEY with one key left of a million',
    async prepare({ server, scaled }) {
      for (const name of ['MSET', 'DEL']) {
        for (let from = name === 'DEL' ? 1 : 0; from < scaled(1_000_000) + 5000; from += 5000) {
          served(
            await server.client.call(
              name,
              ...times(5000, (i) => (name === 'DEL' ? [from + i] : [from + i, 'v'])).flat(),
            ),
          );
        }
      }
      return async () => (await server.client.pipeline(times(100, () => ['RANDOMKEY']))).forEach(served);
    },
  },
];
