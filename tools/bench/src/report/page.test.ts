import { scratchDir } from '@setwise/testing';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SUITES } from '../suites/index.js';
import { writePage } from './page.js';

test("a run replaces its own section, and the chart shows every section's rows", async () => {
  const folder = scratchDir();
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');
  const write = (suite, row) =>
    writePage(folder, { suite, rows: [{ unit: 'ms', ...row }], command: 'the command', machine: 'the machine' });

  await write(SUITES[0], { name: 'old', setwise: 1, peer: 2 });
  await write(SUITES[1], { name: 'a | b & tag:*', setwise: 1, peer: 1230, target: 500 });
  appendFileSync(join(folder, 'performance.md'), '\nA remark.\n');
  await write(SUITES[0], { name: 'slower', setwise: 2, peer: 1, target: 1 });

  expect(read('performance.md')).toMatch(/slower.*0\.5 \| +1, missed.*the command.*the machine.*1,230.*A remark/s);
  expect(read('performance.md')).not.toContain('| old');
  expect(read('performance.svg')).toMatch(/>slower<.*"loss".*>0\.5×<.*>a \| b &#38; tag:\*<.*"win".*>1,230×</s);
});
