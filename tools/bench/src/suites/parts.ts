import { partOf } from '@setwise/engine';
import { Random, startCluster, startSetwise, type Command, type Server } from '@setwise/testing';
import { usedCpuUs } from '../measure/cpu.js';
import { assertAgree, medianRound, multiply, type Costs } from '../measure/pair.js';
import type { Context, Row, Suite } from '../suite.js';

const PARTS = 16;
const TAG_COUNT = 100;
const MEMBERS_PER_TAG = 50_000;
const ID_RANGE = 100_000_000;
const QUERIES_PER_ROUND = 5;
const ROUNDS = 5;

const UNION = 'any(tag:*)';
const EXPRESSIONS = {
  'the union of 100 sets': UNION,
  'the intersection of two sets': 'tag:0 & tag:1',
};

/** A way to ask for a count: the node that is asked, and the words after the expression. */
interface Side {
  readonly node: Server;
  readonly options: readonly (string | number)[];
}

async function write({ client }: Server, commands: Command[]): Promise<void> {
  for (const reply of await client.pipeline(commands)) assertAgree('a load', typeof reply, 'number');
}

/** Starts a cluster, and gives the node of each part. Slots are moved until the shards have equally many parts. */
async function startShards(shards: number): Promise<Server[]> {
  const cluster = await startCluster({ shards });
  const nodes = Array.from({ length: PARTS }, (_, part) => cluster.nodes[part % shards]);
  for (const [part, node] of nodes.entries()) await cluster.moveSlotOf(`{${part}}`, node);
  return nodes;
}

async function race(expression: string, ours: Side, peer: Side): Promise<Costs> {
  const commandsOf = ({ options }: Side): Command[] => [['SQ.COUNT', expression, ...options]];
  const costs = { setwise: 0, peer: 0 };
  for (let i = 0; i < QUERIES_PER_ROUND; i++) {
    const mine = await ours.node.client.timed(commandsOf(ours));
    const theirs = await peer.node.client.timed(commandsOf(peer));
    assertAgree(expression, mine.replies, theirs.replies);
    costs.setwise += mine.elapsedMs;
    costs.peer += theirs.elapsedMs;
  }
  return multiply(costs, 1 / QUERIES_PER_ROUND);
}

/** The processor time that one count takes on the node that works most. */
async function busiestNodeMs(nodeOfPart: readonly Server[]): Promise<number> {
  const nodes = [...new Set(nodeOfPart)];
  const before = await Promise.all(nodes.map(usedCpuUs));
  for (let i = 0; i < QUERIES_PER_ROUND; i++) await nodes[0].client.call('SQ.COUNT', UNION, 'PARTS', PARTS);
  const after = await Promise.all(nodes.map(usedCpuUs));
  return Math.max(...after.map((us, i) => us - before[i])) / 1000 / QUERIES_PER_ROUND;
}

async function* run({ scaled }: Context): AsyncIterable<Row> {
  const [whole, one, two] = await Promise.all([startSetwise(), startShards(1), startShards(2)]);
  const random = new Random(1);
  for (let tag = 0; tag < TAG_COUNT; tag++) {
    const byPart = Array.from({ length: PARTS }, (): number[] => []);
    for (let i = scaled(MEMBERS_PER_TAG); i > 0; i--) {
      const id = random.below(ID_RANGE);
      byPart[partOf(id, PARTS)].push(id);
    }
    for (const [part, ids] of byPart.entries()) {
      if (ids.length === 0) continue;
      const cut: Command[] = [['SADD', `{${part}}tag:${tag}`, ...ids]];
      await Promise.all([write(whole, [['SADD', `tag:${tag}`, ...ids]]), write(one[part], cut), write(two[part], cut)]);
    }
  }
  const ours = { node: two[0], options: ['PARTS', PARTS] };
  const peers = { 'one shard': { ...ours, node: one[0] }, 'one server, uncut': { node: whole, options: [] } };
  for (const [name, expression] of Object.entries(EXPRESSIONS)) {
    for (const [peerName, peer] of Object.entries(peers)) {
      const costs = await medianRound(ROUNDS, () => race(expression, ours, peer));
      yield { name: `two shards: ${name}`, ...costs, unit: 'ms', peerName };
    }
  }
  const work = await medianRound(ROUNDS, async () => ({
    setwise: await busiestNodeMs(two),
    peer: await busiestNodeMs(one),
  }));
  yield { name: "two shards: the union, busiest node's processor time", ...work, unit: 'ms', peerName: 'one shard' };
}

export const parts: Suite = {
  name: 'parts',
  title: 'Sets in parts',
  method:
    'A hundred sets of 50,000 random ids below 100 million are [cut into 16 parts](parts.md). One client sends ' +
    '`SQ.COUNT ... PARTS 16` to a cluster of two shards with eight parts each, and waits for the answer. The peers are ' +
    'Setwise too: a cluster of one shard with the same parts, and one server with the uncut sets. All share this machine ' +
    'and its loopback. Each figure is the time of one count, in the median of five rounds. A second shard shortens ' +
    'the wait only if it has an idle core, so the last row gives the processor time of the node that works most.',
  programs: ['etcd'],
  run,
};
