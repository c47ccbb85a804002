import { needs, scratchDir, stopAll } from '@setwise/testing';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { ROOT } from '../src/workspaces.js';
import { NATIVE, run, tryCluster, tryServer } from './outside.js';

afterAll(stopAll);

test.runIf(needs('cargo'))(
  'the single executable has the addon and the console, and needs no Node',
  { timeout: 300_000 },
  async () => {
    const [folder, empty] = [scratchDir(), scratchDir()];
    await run(ROOT, process.execPath, ['tools/release/dist/binary.js', folder]);
    expect(readdirSync(folder)).toEqual(['setwise-server']);
    expect((await tryServer(join(folder, 'setwise-server'), { PATH: empty, TMPDIR: empty })).kernel).toMatch(NATIVE);
    expect(readdirSync(empty), 'it leaves no file behind').toEqual([]);
    if (needs('etcd')) await tryCluster(join(folder, 'setwise-server'));
  },
);
