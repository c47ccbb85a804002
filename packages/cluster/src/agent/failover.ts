// CLUSTER FAILOVER: the replica asks its primary to hand the shard over, and the primary changes the record.
import { CommandError } from '@setwise/engine/internal';
import { appoint, memberNamed, shardLedBy } from '../record/membership.js';
import { isLedBy, primaryOf } from '../record/record.js';
import type { Agent } from './agent.js';
import { isFreeToLead, isVacant } from './decide.js';
import type { Data, Peers, Roles } from './ports.js';

/** Writes wait for at most this long while the replica catches up. */
const CATCH_UP_MS = 5000;

/** On the primary. No write is lost, because none is taken from before the replica catches up until the outcome is known. */
export function handOver(
  { shared, self }: Agent,
  roles: Roles,
  data: Data,
  replicaId: string,
  run: string,
): Promise<void> {
  return shared.edit({
    fence: 'shard',
    async prepare() {
      shardLedBy(shared.record, self);
      const { address } = memberNamed(shared.record, replicaId);
      await data.whenIdle(() => {});
      if (!(await roles.reachReplicas([address], CATCH_UP_MS))) {
        throw new CommandError(`ERR The replica did not catch up in ${CATCH_UP_MS} ms, so nothing has changed`);
      }
    },
    change(draft, { presences }) {
      const shard = shardLedBy(draft, self);
      const replica = presences.get(replicaId);
      const { shardId, isKnown } = memberNamed(draft, replicaId);
      if (replica?.run !== run || shardId !== shard.id || !isKnown) {
        throw new CommandError('ERR The replica has only just joined or has left, so nothing has changed');
      }
      appoint(draft, shard, replica);
    },
    dependsOn: () => [replicaId],
  });
}

/** On the replica. `isForced` lets it take a vacant shard whatever its data is, but never beside a serving primary. */
export async function failOver(agent: Agent, peers: Peers, isForced: boolean): Promise<void> {
  const { shared, self } = agent;
  await shared.refresh();
  const { shard } = agent;
  if (!shard || isLedBy(shard, self)) throw new CommandError('ERR You should send CLUSTER FAILOVER to a replica');
  if (!isVacant(shared.view, shard)) {
    const { address } = primaryOf(shared.record, shard);
    await peers.call(address, ['CLUSTER', 'HANDOVER', self.id, self.run], 3 * CATCH_UP_MS);
    return shared.refresh();
  }
  if (!isForced) throw new CommandError('ERR Master is down or failed, please use CLUSTER FAILOVER FORCE');
  await agent.takeOver(isFreeToLead);
  if (agent.shard?.primaryId !== self.id) {
    throw new CommandError('ERR The master may still be serving: try again after cluster-node-timeout');
  }
}
