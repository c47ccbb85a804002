import { type Command, Random, type Reply, type Server, startSetwise } from '@setwise/testing';
import { largestKeys } from '../data/datasets.js';
import { distinct, times } from '../data/generators.js';
import { addCommands, raceLoad } from '../measure/load.js';
import { assertAgree, type Costs, medianRound, multiply, onEach, type Pair, startPair } from '../measure/pair.js';
import { BOTH_PEERS, type Context, type Row, type Suite } from '../suite.js';

export const queries: Suite = {
  name: 'queries',
  title: 'Expressions, facets and live results',
  method:
    'The nested count is `(a | b) & (c | d) - e` on random sets; Redis stores each step in a temporary key and ' +
    'deletes them. For the facets, Redis is given the tag keys and answers a pipeline of SINTERCARD. The watched ' +
    'query is `a & b`, and each pipelined write adds a member to its result or removes one.',
  peers: BOTH_PEERS,
  async *run(context) {
    yield await nestedCount(context);
    yield await facets(context);
    yield await writeUnderWatch(context);
  },
};

async function nestedCount(context: Context): Promise<Row> {
  const { dataset, scaled } = context;
  const { name, sets } = dataset('census-income');
  await using pair = await startPair(context);
  await raceLoad(pair, sets);
  const keys = largestKeys(sets, 200);
  const random = new Random(1);
  const length = scaled(40);
  const draw = (): string[][] => times(length, () => distinct(5, () => random.pick(keys)));
  const asExpression = (inputs: string[]): Command => ['SQ.COUNT', '($1 | $2) & ($3 | $4) - $5', 'KEYS', ...inputs];
  const asSteps = ([a, b, c, d, e]: string[]): Command[] => [
    ['SUNIONSTORE', 'left', a, b],
    ['SUNIONSTORE', 'right', c, d],
    ['SINTERSTORE', 'left', 'left', 'right'],
    ['SDIFFSTORE', 'left', 'left', e],
    ['DEL', 'left', 'right'],
  ];
  for (let round = 0; round < 100; round++) await pair.setwise.client.pipeline(draw().map(asExpression));
  const costs = await medianRound(3, async () => {
    const inputs = draw();
    const ours = await pair.setwise.client.timed(inputs.map(asExpression));
    const theirs = await pair.peer.client.timed(inputs.flatMap(asSteps));
    ours.replies.forEach((count, index) => assertAgree('SQ.COUNT', count, theirs.replies[index * 5 + 3]));
    return { setwise: ours.elapsedMs, peer: theirs.elapsedMs };
  });
  return { name: `${name}: nested count of five sets`, ...multiply(costs, 1000 / length), unit: 'µs' };
}

async function facets(context: Context): Promise<Row> {
  const { dataset, scaled } = context;
  const { name, sets } = dataset('debian-packages');
  await using pair = await startPair(context);
  await raceLoad(pair, sets);
  const tags = sets.map(({ key }) => key).filter((key) => key.startsWith('tag:'));
  const command = ['SQ.FACETS', 'arch:all', 'tag:*'];
  await pair.setwise.client.pipeline(times(scaled(100), () => command));
  const costs = await medianRound(11, async () => {
    const ours = await pair.setwise.client.timed([command]);
    const theirs = await pair.peer.client.timed(tags.map((tag) => ['SINTERCARD', 2, 'arch:all', tag]));
    const flat = ours.replies[0] as Reply[];
    assertAgree(
      'SQ.FACETS',
      times(flat.length / 2, (index) => `${flat[index * 2]} ${flat[index * 2 + 1]}`),
      tags.flatMap((tag, index) => (theirs.replies[index] === 0 ? [] : `${tag} ${theirs.replies[index]}`)),
    );
    return { setwise: ours.elapsedMs, peer: theirs.elapsedMs };
  });
  return { name: `${name}: SQ.FACETS arch:all tag:*`, ...multiply(costs, 1000), unit: 'µs' };
}

async function writeUnderWatch({ scaled }: Context): Promise<Row> {
  await using large = await startSetwise();
  await using small = await startSetwise();
  const pair: Pair = { setwise: large, peer: small };
  const length = scaled(10_000);
  const timers = new Map([
    [large, await watched(large, scaled(1_000_000), length)],
    [small, await watched(small, scaled(1000), length)],
  ]);
  const round = (): Promise<Costs> => onEach(pair, (server) => timers.get(server)!());
  await round();
  return {
    name: 'write under a watch of a million members',
    ...multiply(await medianRound(7, round), 1000 / (2 * length)),
    unit: 'µs',
    peerName: 'a thousand members',
  };
}

/** Watches a result of that size. Returns a timer of `length` removals and additions, until the last is delivered. */
async function watched(server: Server, size: number, length: number): Promise<() => Promise<number>> {
  const members = times(size, (id) => `user:${id}`);
  await server.client.pipeline([...addCommands(['a', 'b'].map((key) => ({ key, members })))]);
  const watcher = await server.connect({ protocol: 3 });
  await watcher.call('SQ.WATCH', 'a & b');
  const random = new Random(1);
  return async () => {
    await watcher.call('PING');
    watcher.pushes.length = 0;
    const writes = times(length, () => random.pick(members)).flatMap((member) => [
      ['SREM', 'a', member],
      ['SADD', 'a', member],
    ]);
    // On the watcher's own connection, the clock stops only after the last push, and nothing is decoded before.
    const { elapsedMs } = await watcher.timed(writes);
    assertAgree('the number of changes', watcher.pushes.length, writes.length);
    return elapsedMs;
  };
}
