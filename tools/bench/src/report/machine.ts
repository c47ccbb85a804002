import { startRedis, startSetwise } from '@setwise/testing';
import { availableParallelism, cpus, totalmem, type } from 'node:os';

/** The hardware and the versions, as the servers report them. */
export async function describeMachine(): Promise<string> {
  await using setwise = await startSetwise();
  await using redis = await startRedis();
  const ours = await setwise.client.info();
  const theirs = await redis.client.info();
  return [
    `${availableParallelism()} cores of ${cpus()[0].model.trim()}`,
    `${Math.round(totalmem() / 2 ** 30)} GB`,
    type(),
    `Node ${process.versions.node}`,
    `Setwise ${ours.setwise_version} on the ${ours.set_kernel} kernel`,
    `Redis ${theirs.redis_version}`,
  ].join(', ');
}
