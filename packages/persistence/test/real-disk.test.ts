import { scratchDir, stopAll } from '@setwise/testing';
import { closeSync, mkdirSync, openSync, rmdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { RealDisk } from '../src/index.js';

afterEach(stopAll);

test('the folder is made with its missing parents', () => {
  const path = join(scratchDir(), 'a', 'b', 'c');
  const disk = new RealDisk(path);
  disk.lock();
  disk.unlock();
  expect(statSync(path).isDirectory()).toBe(true);
});

test('a file in the place of the folder is refused', () => {
  const path = join(scratchDir(), 'file');
  writeFileSync(path, '');
  expect(() => new RealDisk(path).lock()).toThrow('EEXIST');
});

test.runIf(process.platform === 'linux')('a parent that exists but takes no entries is refused', () => {
  const parent = join(scratchDir(), 'removed');
  mkdirSync(parent);
  const fd = openSync(parent, 'r');
  onTestFinished(() => closeSync(fd));
  rmdirSync(parent);
  expect(() => new RealDisk(`/proc/self/fd/${fd}/data`).lock()).toThrow('ENOENT');
});
