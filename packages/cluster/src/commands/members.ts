import { type Command, CommandError, excerpt, syntaxError } from '@setwise/engine/internal';
import { lookup } from 'node:dns/promises';
import { failOver } from '../agent/failover.js';
import { forget, join, replicate } from '../record/membership.js';
import {
  type Address,
  formatAddress,
  type Identity,
  isInUse,
  isNodeId,
  replicasOf,
  shardOfNode,
} from '../record/record.js';
import { type FindNode, type NodeParts, order } from './parts.js';

async function spellingsOf(host: string): Promise<string[]> {
  const found = await lookup(host, { all: true }).catch(() => []);
  return [host, ...found.map(({ address }) => address)];
}

/** The running node that announces this address, or a name for it. */
async function findRunning({ agent: { shared } }: NodeParts, { host, port }: Address): Promise<Identity> {
  await shared.refresh();
  const candidates = [...shared.view.presences.values()].filter(({ address }) => address.port === port);
  const exact = candidates.find(({ address }) => address.host === host);
  if (exact) return exact;
  const wanted = await spellingsOf(host);
  for (const node of candidates)
    if ((await spellingsOf(node.address.host)).some((it) => wanted.includes(it))) return node;
  const address = excerpt(formatAddress({ host, port }));
  throw new CommandError(`ERR No node announces the address ${address} in this etcd under this cluster-etcd-prefix`);
}

async function meet(node: NodeParts, address: Address): Promise<void> {
  const { shared, self } = node.agent;
  const other = await findRunning(node, address);
  await shared.edit({ change: (draft) => [other, self].forEach((it) => join(draft, it)) });
}

/** A primary that is cut off may still be serving, so its slots are freed only on the operator's word. */
function forgetOther({ agent: { shared, self } }: NodeParts, id: string, isForced: boolean): Promise<void> {
  if (id === self.id) throw new CommandError("ERR I tried hard but I can't forget myself...");
  // All nodes share the record, so a node that another has forgotten is no error.
  if (!isNodeId(id)) throw new CommandError(`ERR Unknown node ${excerpt(id)}`);
  return shared.edit({
    change(draft, { presences }) {
      const shard = shardOfNode(draft, id);
      if (shard?.primaryId === id && isInUse(draft, shard)) {
        if (presences.has(id)) throw new CommandError('ERR That node has slots: move them first');
        if (replicasOf(draft, shard).length > 0)
          throw new CommandError('ERR That node has slots: fail over to a replica first');
        if (!isForced) throw new CommandError('ERR That node has slots: add FORCE if it has stopped for good');
      }
      forget(draft, id);
    },
    dependsOn: () => [id],
  });
}

async function reset({ agent, data, engine }: NodeParts): Promise<void> {
  const { shared, self, keeper } = agent;
  await shared.edit({
    fence: 'shard',
    prepare: () => data.whenIdle(() => {}),
    change(draft) {
      if (!keeper.holdsCopy && data.hasKeys())
        throw new CommandError("ERR CLUSTER RESET can't be called with master nodes containing keys");
      forget(draft, self.id);
    },
  });
  await data.whenIdle(() => {
    if (!keeper.holdsCopy || agent.shard) return;
    engine.keyspace.flush('all');
    engine.keyspace.changes.commit();
    keeper.holdsCopy = false;
  });
}

/** The subcommands of CLUSTER that change who belongs to it, and in which role. */
export const memberCommands = (findNode: FindNode): Command[] => [
  order(
    findNode,
    {
      name: 'MEET',
      syntax: 'host port [bus-port]',
      arity: -4,
      summary: 'Make this node and another members of the cluster.',
    },
    (node, { args }) => {
      if (args.count > 5) throw syntaxError();
      return meet(node, {
        host: args.latin1(2),
        port: args.integerFrom(3, 1, `ERR Invalid base port specified: ${excerpt(args.at(3))}`),
      });
    },
  ),
  order(
    findNode,
    { name: 'REPLICATE', syntax: 'node-id', arity: 3, summary: 'Become a replica of a primary.' },
    ({ agent, data }, { args }) => {
      const id = args.latin1(2);
      return agent.shared.edit({ fence: 'shard', change: (draft) => replicate(draft, agent.self, id, data.hasKeys()) });
    },
  ),
  order(
    findNode,
    { name: 'FORGET', syntax: 'node-id [FORCE]', arity: -3, summary: 'Remove a node from the cluster.' },
    (node, { args }) => {
      if (args.count > 4 || (args.count === 4 && args.word(3) !== 'FORCE')) throw syntaxError();
      return forgetOther(node, args.latin1(2), args.count === 4);
    },
  ),
  order(
    findNode,
    {
      name: 'RESET',
      syntax: '[HARD | SOFT]',
      arity: -2,
      summary: 'Leave the cluster. A replica drops its data, and a primary must have none.',
    },
    (node, { args }) => {
      if (args.count > 3 || (args.count === 3 && !['HARD', 'SOFT'].includes(args.word(2)))) throw syntaxError();
      return reset(node);
    },
  ),
  order(
    findNode,
    {
      name: 'FAILOVER',
      syntax: '[FORCE | TAKEOVER]',
      arity: -2,
      summary: 'Make this replica the primary of its shard.',
    },
    ({ agent, peers }, { args }) => {
      if (args.count > 3 || (args.count === 3 && !['FORCE', 'TAKEOVER'].includes(args.word(2)))) throw syntaxError();
      return failOver(agent, peers, args.count === 3);
    },
  ),
  order(
    findNode,
    {
      name: 'SET-CONFIG-EPOCH',
      syntax: 'epoch',
      arity: 3,
      summary: "Answer OK, for Redis's tools. etcd gives each primary an epoch of its own.",
    },
    (_, { args }) => {
      args.integerFrom(2, 0, `ERR Invalid config epoch specified: ${excerpt(args.at(2))}`);
    },
  ),
  order(
    findNode,
    {
      name: 'BUMPEPOCH',
      arity: 2,
      summary: "Answer OK, for Redis's tools, once this node has read the latest record.",
    },
    ({ agent }) => agent.shared.refresh(),
  ),
];
