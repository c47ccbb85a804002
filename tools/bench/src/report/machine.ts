import { startSetwise } from '@setwise/testing';
import { availableParallelism, cpus, totalmem, type } from 'node:os';

/** The hardware and the versions, as the server reports them. */
export async function describeMachine(): Promise<string> {
  await using setwise = await startSetwise();
  const ours = await setwise.client.info();
  return [
    `${availableParallelism()} cores of ${cpus()[0].model.trim()}`,
    `${Math.round(totalmem() / 2 ** 30)} GB`,
    type(),
    `Node ${process.versions.node}`,
    `Setwise ${ours.setwise_version} on the ${ours.set_kernel} kernel`,
  ].join(', ');
}
