import { needs, runProgram, SETWISE_CLI, sharedPath, startSetwise } from '@setwise/testing';
import { expect, test } from 'vitest';

const PACKAGES = sharedPath('data/sets/debian-packages.tsv.gz');

test.runIf(PACKAGES && needs('redis-cli', 'cargo'))(
  '640 Debian packages are network programs that use libc',
  async () => {
    await using server = await startSetwise();
    const load = await runProgram(process.execPath, [SETWISE_CLI, 'load', PACKAGES, '--port', server.port]);
    expect(load.code, load.stderr).toBe(0);
    const query = ['SINTERCARD', 3, 'depends:libc6', 'tag:role::program', 'section:net'];
    expect((await runProgram('redis-cli', ['-p', server.port, ...query])).stdout).toBe('640\n');
    expect((await server.client.info()).set_kernel).toMatch(
      process.env.SETWISE_KERNEL === 'js' ? /^js$/ : /^(avx512|avx2|neon)$/,
    );
  },
);
