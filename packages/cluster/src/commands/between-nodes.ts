import { type Command, CommandError } from '@setwise/engine/internal';
import { handOver } from '../agent/failover.js';
import { shardLedBy } from '../record/membership.js';
import { replicasOf } from '../record/record.js';
import { CONFIRM_TIMEOUT_MS } from '../routing/departures.js';
import { type FindNode, order } from './parts.js';

/** The subcommands of CLUSTER that nodes send to each other. */
export const nodeCommands = (findNode: FindNode): Command[] => [
  order(
    findNode,
    {
      name: 'PROMISE',
      syntax: 'node-id term',
      arity: 4,
      summary: 'For nodes: promise a primary not to take over for one timeout.',
    },
    ({ agent }, { args }) => {
      if (args.latin1(2) !== agent.self.id) throw new CommandError('ERR This is another node');
      agent.promise(args.integer(3));
    },
  ),
  order(
    findNode,
    {
      name: 'FOLLOW',
      syntax: 'node-id term',
      arity: 4,
      summary: 'For nodes: take on a replica, if this is the primary of that term.',
    },
    async ({ agent }, { args }) => {
      const [replicaId, term] = [args.latin1(2), args.integer(3)];
      await agent.shared.reach(term);
      await agent.admitReplica(replicaId);
      if (agent.keeper.role !== 'primary' || agent.keeper.term !== term)
        throw new CommandError(`ERR This node is not the primary of term ${term}`);
    },
  ),
  order(
    findNode,
    {
      name: 'HANDOVER',
      syntax: 'node-id run',
      arity: 4,
      summary: 'For nodes: give the shard to a replica once that has every write.',
    },
    ({ agent, data, engine, roles }, { args }) =>
      // Expiry and eviction must wait too, or this node would need a full sync afterwards.
      handOver(agent, roles, data, args.latin1(2), args.latin1(3)).finally(engine.holdWrites()),
  ),
  order(
    findNode,
    {
      name: 'CATCHUP',
      syntax: 'epoch term attempt',
      arity: 5,
      summary: 'For nodes: read the record up to an epoch in which a slot is moving.',
    },
    async ({ agent, arrivals }, { args }) => {
      const [epoch, term, attempt] = [2, 3, 4].map((index) => args.integer(index));
      await agent.shared.reach(epoch);
      arrivals.noteAttempt(term, attempt);
    },
  ),
  order(
    findNode,
    {
      name: 'SENDER',
      syntax: 'term attempt',
      arity: 4,
      summary: 'For nodes: say which MIGRATE the next keys come from.',
    },
    async ({ agent, arrivals }, { args, session }) => {
      const [term, attempt] = [args.integer(2), args.integer(3)];
      await agent.shared.reach(term);
      arrivals.open(session, term, attempt);
    },
  ),
  order(
    findNode,
    { name: 'CONFIRM', arity: 2, summary: 'For nodes: wait until every replica has the keys that were sent.' },
    async ({ agent, arrivals, roles }, { session }) => {
      const { record } = agent.shared;
      arrivals.close(session);
      const replicas = replicasOf(record, shardLedBy(record, agent.self)).map(({ address }) => address);
      if (await roles.reachReplicas(replicas, CONFIRM_TIMEOUT_MS)) return;
      throw new CommandError('NOREPLICAS A replica did not confirm the keys: start it, or forget it');
    },
  ),
  order(
    findNode,
    {
      name: 'DELIVER',
      syntax: '<PUBLISH | SPUBLISH> channel message',
      arity: 5,
      summary: "For nodes: give a message to this node's subscribers.",
    },
    ({ engine }, { args }) => engine.deliver(args.at(3), args.at(4), args.word(2) === 'SPUBLISH'),
  ),
];
