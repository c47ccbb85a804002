import { needs, Program, Random, runProgram, scratchDir, SETWISE_CLI, waitFor } from '@setwise/testing';
import { describe, expect, test } from 'vitest';

const setwise = (...args: (string | number)[]) => runProgram(process.execPath, [SETWISE_CLI, ...args]);

/** It needs a range of ports, so it takes one below those that `freePort` gives. */
const port = 10_100 + 10 * new Random(process.pid).below(180);

test('setwise cluster local says how to get etcd', async () => {
  const args = [SETWISE_CLI, 'cluster', 'local', '--port', port, '--dir', scratchDir()];
  const { code, stderr } = await runProgram(process.execPath, args, { env: { PATH: '' } });
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('apt install etcd-server') });
});

describe.runIf(needs('etcd'))('setwise cluster local', () => {
  test('starts a cluster, stops all of it, and takes up its data again', async () => {
    const dir = scratchDir();
    async function during(flags: (string | number)[], work: () => Promise<void>) {
      const local = new Program(process.execPath, [SETWISE_CLI, 'cluster', 'local', '--dir', dir, ...flags]);
      try {
        await waitFor(() => !local.running || local.log.includes('The cluster is ready'));
        expect(local.log.match(/^(etcd|primary|replica)/gm)).toEqual([
          'etcd',
          'primary',
          'primary',
          'replica',
          'replica',
        ]);
        await work();
      } finally {
        await local.stop('SIGINT');
      }
      expect((await local.exited).code).toBe(0);
      for (const [, pid] of local.log.matchAll(/pid (\d+)/g)) expect(() => process.kill(Number(pid), 0)).toThrow();
    }

    await during(['--shards', 2, '--replicas', 1, '--port', port], async () => {
      expect((await setwise('-p', port, 'SADD', 'b', 'x')).stdout).toBe('1\n');
      expect((await setwise('-p', port, 'cluster', 'info')).stdout).toContain('cluster_state:ok');
      expect((await setwise('cluster', 'local', '--dir', dir)).stderr).toContain(`cannot listen on port ${port}`);
    });
    expect((await setwise('cluster', 'local', '--dir', dir, '--shards', 3)).stderr).toContain(
      'holds a cluster with --shards 2',
    );
    await during([], async () => expect((await setwise('-p', port, 'SMEMBERS', 'b')).stdout).toBe('x\n'));
  });
});
