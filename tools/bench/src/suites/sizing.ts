import { type Argument, Random } from '@setwise/testing';
import { type NamedSet, sample, times, uuid } from '../data/generators.js';
import { raceLoad, watchMemory } from '../measure/load.js';
import { startPair } from '../measure/pair.js';
import { BOTH_PEERS, type Suite } from '../suite.js';

const PARTS = 16;
const AUDIENCES = 200;
const AUDIENCE_SHARE = 0.05;
const USERS_PER_TURN = 100;

/** The parts take turns, so their members mix in the dictionary as they do when users arrive over time. */
function* audiencesOf(parts: Argument[][]): Iterable<NamedSet> {
  for (let first = 0; first < parts[0].length; first += USERS_PER_TURN) {
    for (const [part, users] of parts.entries()) {
      yield { key: `{${part}}users`, members: users.slice(first, first + USERS_PER_TURN) };
    }
  }
  const random = new Random(2);
  for (const [part, users] of parts.entries()) {
    for (let audience = 0; audience < AUDIENCES; audience++) {
      const members = sample(random, users.length, AUDIENCE_SHARE).map((index) => users[index]);
      yield { key: `{${part}}audience:${audience}`, members };
    }
  }
}

export const sizing: Suite = {
  name: 'sizing',
  title: 'Users in audiences',
  method:
    'One server holds 16 parts of 65,536 users each. Every user is in the set of all users, and in 10 of 200 audiences ' +
    'on average, drawn at random. Memory is the growth of resident memory. [Scaling](scaling.md#sizing-a-billion-members) ' +
    'plans a cluster from these rows.',
  long: true,
  peers: BOTH_PEERS,
  async *run(context) {
    const random = new Random(1);
    const usersPerPart = context.scaled(65_536);
    const kinds = { UUIDs: () => uuid(random), 'consecutive integers': (index: number) => index };
    for (const [kind, idOf] of Object.entries(kinds)) {
      const parts = times(PARTS, (part) => times(usersPerPart, (i) => idOf(part * usersPerPart + i)));
      await using pair = await startPair(context);
      const growth = await watchMemory(pair, context);
      await raceLoad(pair, audiencesOf(parts));
      yield { name: `1,048,576 ${kind}: memory`, ...(await growth()), unit: 'MB' };
    }
  },
};
