import { setTimeout as sleep } from 'node:timers/promises';
import { times } from '../data/generators.js';
import { longestWaitMs } from '../measure/longest-wait.js';
import { assertAgree, onEach, startPair } from '../measure/pair.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const MEMBERS_PER_COMMAND = 2000;

export const longestWait: Suite = {
  name: 'longest-wait',
  title: 'Pauses',
  method:
    'A second client sends PING each millisecond while a set grows to five million members, is copied by ' +
    'SUNIONSTORE and is deleted, and for three seconds afterwards.',
  charted: /wait/,
  peers: BOTH_PEERS,
  async *run(context) {
    const { scaled } = context;
    const commandCount = scaled(5_000_000 / MEMBERS_PER_COMMAND);
    await using pair = await startPair(context);
    const costs = await onEach(pair, (server) =>
      longestWaitMs(server, async () => {
        const { client } = server;
        for (let command = 0; command < commandCount; command++) {
          const members = times(MEMBERS_PER_COMMAND, (index) => `user:${command * MEMBERS_PER_COMMAND + index}`);
          await client.call('SADD', 'big', ...members);
        }
        assertAgree('SUNIONSTORE', await client.call('SUNIONSTORE', 'copy', 'big'), commandCount * MEMBERS_PER_COMMAND);
        assertAgree('DEL', await client.call('DEL', 'big', 'copy'), 2);
        await sleep(scaled(3000));
      }),
    );
    yield { name: 'longest wait beside a set of five million', ...costs, unit: 'ms' };
  },
};
