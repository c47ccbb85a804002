import type { Server } from '@setwise/testing';

/** The processor time that the server has used since its start, on all its threads. */
export async function usedCpuUs({ client }: Server): Promise<number> {
  const { used_cpu_sys: system, used_cpu_user: user } = await client.info('cpu');
  return 1e6 * (Number(system) + Number(user));
}
