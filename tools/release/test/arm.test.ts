import { needs, needsToolchain, RUST_FOR_ARM, stopAll } from '@setwise/testing';
import { delimiter, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { ROOT } from '../src/workspaces.js';
import { run } from './outside.js';

afterAll(stopAll);

// On an Arm machine, the addon's own tests run NEON directly.
test.runIf(process.arch === 'x64' && needs('qemu-aarch64', 'aarch64-linux-gnu-gcc') && needsToolchain(RUST_FOR_ARM))(
  'the addon compiles for 64-bit Arm, where its NEON routines agree with plain sets',
  { timeout: 600_000 },
  async () => {
    const args = ['test', '--release', '--locked', '--package', 'setwise-routine-tests'];
    const report = await run(join(ROOT, 'packages/native'), RUST_FOR_ARM.mainProgram, args, {
      PATH: [join(RUST_FOR_ARM.folder, 'bin'), process.env.PATH].join(delimiter),
      CARGO_BUILD_TARGET: 'aarch64-unknown-linux-gnu',
      // This compiler's output stays apart from that of the one which builds the addon.
      CARGO_TARGET_DIR: join(RUST_FOR_ARM.folder, 'target'),
      CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER: 'aarch64-linux-gnu-gcc',
      CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER: 'qemu-aarch64 -L /usr/aarch64-linux-gnu',
    });
    expect(report).toContain('test arm_prefers_neon ... ok');
    expect(report).toContain('test two_lists ... ok');
  },
);
