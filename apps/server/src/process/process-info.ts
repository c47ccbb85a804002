import { randomBytes } from 'node:crypto';
import os from 'node:os';
import { sizeFields, type Engine } from '@setwise/engine/internal';

const seconds = (microseconds: number): string => (microseconds / 1e6).toFixed(6);

/** Adds what the operating system knows to INFO, under Redis's names. */
export function describeProcess({ info, keyspace: { storage } }: Engine, configFile: string | undefined): void {
  const runId = randomBytes(20).toString('hex');
  info.add('Server', () => ({
    os: `${os.type()} ${os.release()} ${os.machine()}`,
    arch_bits: /64|s390x/.test(process.arch) ? 64 : 32,
    node_version: process.versions.node,
    process_id: process.pid,
    run_id: runId,
    executable: process.execPath,
    config_file: configFile ?? '',
  }));
  info.add('Memory', () => {
    const residentBytes = process.memoryUsage.rss();
    return {
      ...sizeFields('used_memory_rss', residentBytes),
      ...sizeFields('total_system_memory', os.totalmem()),
      mem_fragmentation_ratio: (residentBytes / Math.max(1, storage.usedBytes)).toFixed(2),
    };
  });
  info.add('CPU', () => {
    const { system, user } = process.cpuUsage();
    return { used_cpu_sys: seconds(system), used_cpu_user: seconds(user) };
  });
}
