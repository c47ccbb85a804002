import { type Command, CommandError, writeSpan, writeTree } from '@setwise/engine/internal';
import { SLOT_COUNT, slotOfKey } from '@setwise/protocol';
import type { Agent } from '../agent/agent.js';
import { isVacant } from '../agent/decide.js';
import { join, memberNamed } from '../record/membership.js';
import { countSlots, hasSlot } from '../record/ranges.js';
import {
  type ClusterRecord,
  emptyRecord,
  findShard,
  formatAddress,
  type Member,
  primaryOf,
  replicasOf,
  type Shard,
  shardOfNode,
  shardOfSlot,
} from '../record/record.js';
import { type FindNode, report } from './parts.js';

/** Until it has joined, a node shows a cluster of itself alone, which is what the tools expect of a new one. */
function shownRecord({ shard, shared, self }: Agent): ClusterRecord {
  if (shard) return shared.record;
  const alone = emptyRecord('');
  join(alone, self);
  alone.epoch = alone.shards[0].term = 0;
  return alone;
}

const isUp = ({ self, shared }: Agent, { id }: Member): boolean => id === self.id || shared.view.presences.has(id);

/** A line of CLUSTER NODES. There is no bus, so its port is 0, and so are the times of the last ping and pong. */
function lineOf(agent: Agent, record: ClusterRecord, member: Member): string {
  const shard = findShard(record, member.shardId)!;
  const isSelf = member.id === agent.self.id;
  const isPrimary = shard.primaryId === member.id;
  const flags = [
    ...(isSelf ? ['myself'] : []),
    isPrimary ? 'master' : 'slave',
    ...(isUp(agent, member) ? [] : ['fail']),
  ];
  const slots = shard.slots.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
  return [
    ...[member.id, `${formatAddress(member.address)}@0`, flags.join(), isPrimary ? '-' : shard.primaryId],
    ...[0, 0, shard.term, isUp(agent, member) ? 'connected' : 'disconnected'],
    ...(isPrimary ? slots : []),
    ...(isPrimary && isSelf ? openSlotsOf(record, shard) : []),
  ].join(' ');
}

const openSlotsOf = (record: ClusterRecord, shard: Shard): string[] =>
  record.moves.flatMap(({ slot, targetId, isStarted }) => {
    if (targetId === shard.id) return [`[${slot}-<-${shardOfSlot(record, slot)!.primaryId}]`];
    return isStarted && hasSlot(shard.slots, slot) ? [`[${slot}->-${findShard(record, targetId)!.primaryId}]`] : [];
  });

function infoOf(agent: Agent): string {
  const record = shownRecord(agent);
  const own = shardOfNode(record, agent.self.id)!;
  const isDown = (shard: Shard): boolean =>
    shard.primaryId === agent.self.id ? !agent.mayServe : isVacant(agent.shared.view, shard);
  const assigned = countSlots(record.shards.flatMap(({ slots }) => slots));
  const failed = countSlots(record.shards.filter(isDown).flatMap(({ slots }) => slots));
  const fields = {
    state: assigned - failed === SLOT_COUNT ? 'ok' : 'fail',
    slots_assigned: assigned,
    slots_ok: assigned - failed,
    slots_pfail: 0,
    slots_fail: failed,
    known_nodes: record.members.length,
    size: record.shards.filter(({ slots }) => slots.length > 0).length,
    current_epoch: record.epoch,
    my_epoch: own.term,
    etcd_status: agent.storeFailure === undefined ? 'up' : 'down',
  };
  return Object.entries(fields)
    .map(([name, value]) => `cluster_${name}:${value}\r\n`)
    .join('');
}

const replicasCommand = (findNode: FindNode, name: string): Command =>
  report(
    findNode,
    {
      name,
      syntax: 'node-id',
      summary: 'List the replicas of a primary.',
      arity: 3,
      categories: ['admin', 'slow', 'dangerous'],
    },
    ({ agent }, { args, reply }) => {
      const record = shownRecord(agent);
      const { id, shardId } = memberNamed(record, args.latin1(2));
      const shard = findShard(record, shardId)!;
      if (shard.primaryId !== id) throw new CommandError('ERR The specified node is not a master');
      writeTree(
        reply,
        replicasOf(record, shard).map((member) => lineOf(agent, record, member)),
      );
    },
  );

/** The subcommands of CLUSTER that only tell. */
export const reportCommands = (findNode: FindNode): Command[] => [
  report(
    findNode,
    { name: 'INFO', summary: 'Tell whether every slot is served, and whether etcd answers.', arity: 2 },
    ({ agent }, { reply }) => reply.verbatim(infoOf(agent)),
  ),
  report(findNode, { name: 'MYID', summary: 'Give the id of this node.', arity: 2 }, ({ agent }, { reply }) =>
    reply.text(agent.self.id),
  ),
  report(
    findNode,
    { name: 'MYSHARDID', summary: "Give the id of this node's shard.", arity: 2 },
    ({ agent }, { reply }) => reply.text(shardOfNode(shownRecord(agent), agent.self.id)!.id),
  ),
  report(
    findNode,
    { name: 'NODES', summary: 'List the nodes, with their roles and slots.', arity: 2 },
    ({ agent }, { reply }) => {
      const record = shownRecord(agent);
      reply.verbatim(record.members.map((member) => `${lineOf(agent, record, member)}\n`).join(''));
    },
  ),
  replicasCommand(findNode, 'REPLICAS'),
  replicasCommand(findNode, 'SLAVES'),
  report(
    findNode,
    { name: 'SLOTS', summary: 'List the ranges of slots, each with its primary and its replicas.', arity: 2 },
    ({ agent }, { reply }) => {
      const record = shownRecord(agent);
      const rows = record.shards.flatMap((shard) => {
        const members = [
          primaryOf(record, shard),
          ...replicasOf(record, shard).filter((member) => isUp(agent, member)),
        ];
        const nodes = members.map(({ id, address }) => [address.host, address.port, id, {}]);
        return shard.slots.map((range) => ({ range, nodes }));
      });
      rows.sort((a, b) => a.range[0] - b.range[0]);
      writeTree(
        reply,
        rows.map(({ range, nodes }) => [...range, ...nodes]),
      );
    },
  ),
  report(
    findNode,
    { name: 'SHARDS', summary: 'List the shards, each with its slots and its nodes.', arity: 2 },
    ({ agent, roles }, { reply }) => {
      const record = shownRecord(agent);
      const shards = record.shards.map((shard) => ({
        slots: shard.slots.flat(),
        nodes: [primaryOf(record, shard), ...replicasOf(record, shard)].map((member) => ({
          id: member.id,
          port: member.address.port,
          ip: member.address.host,
          endpoint: member.address.host,
          role: member.id === shard.primaryId ? 'master' : 'replica',
          'replication-offset': member.id === agent.self.id ? roles.position().offset : 0,
          health: isUp(agent, member) ? 'online' : 'fail',
        })),
      }));
      writeTree(reply, shards);
    },
  ),
  report(
    findNode,
    { name: 'KEYSLOT', syntax: 'key', summary: 'Give the slot of a key.', arity: 3 },
    (_, { args, reply }) => reply.integer(slotOfKey(args.at(2))),
  ),
  report(
    findNode,
    { name: 'COUNTKEYSINSLOT', syntax: 'slot', summary: "Count this node's keys in a slot.", arity: 3 },
    (_, { args, db, reply }) => {
      const slot = args.integer(2);
      if (slot < 0 || slot >= SLOT_COUNT) throw new CommandError('ERR Invalid slot');
      reply.integer(db.table.slots!.countIn(slot));
    },
  ),
  report(
    findNode,
    { name: 'GETKEYSINSLOT', syntax: 'slot count', summary: "List this node's keys in a slot.", arity: 4 },
    (_, { args, db, reply }) => {
      const [slot, count] = [args.integer(2), args.integer(3)];
      if (slot < 0 || slot >= SLOT_COUNT || count < 0) throw new CommandError('ERR Invalid slot or number of keys');
      const rows = db.table.slots!.rowsIn(slot, count);
      reply.array(rows.length);
      for (const row of rows) writeSpan(reply, db.table.names.span(row));
    },
  ),
];
