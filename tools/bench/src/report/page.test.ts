import { scratchDir } from '@setwise/testing';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { algebra } from '../suites/algebra.js';
import { singleMember } from '../suites/single-member.js';
import { hardestRows } from './hardest.js';
import { writePage } from './page.js';

test('a run replaces its own section, and the chart shows the charted rows of every section', async () => {
  const folder = scratchDir();
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');
  const write = (suite, ...rows) =>
    writePage(folder, {
      suite,
      rows: rows.map((row) => ({ unit: 'ms', ...row })),
      command: 'the command',
      machine: 'the machine',
    });

  writeFileSync(join(folder, 'performance.md'), '# Performance\n');
  await write(algebra, { name: 'old', setwise: 1, peer: 2 });
  await write(singleMember, { name: 'a | b & tag:*', setwise: 1, peer: 1230, cpu: { setwise: 3, peer: 4 } });
  appendFileSync(join(folder, 'performance.md'), '\nA remark.\n');
  await write(
    algebra,
    { name: 'weather: load', setwise: 2, peer: 1, peerName: 'Other' },
    { name: 'minor', setwise: 1, peer: 1 },
  );

  expect(read('performance.md')).toMatch(
    /load \| Other.*0\.5 \|.*the command.*the machine.*Peer CPU.*1,230.*4 ms.*A remark/s,
  );
  expect(read('performance.md')).not.toContain('| old');
  expect(read('performance.svg')).toMatch(/: load<.*"loss".*>0\.5×<.*>a \| b &#38; tag:\*<.*"win".*>1,230×</s);
  expect(read('performance.svg')).not.toContain('minor');
});

test('each row comes from the run against the peer that did best', () => {
  const run = (peerName, ...costs) => costs.map((peer) => ({ name: 'row', unit: 'ms', setwise: 1, peer, peerName }));
  expect(hardestRows([run('a', 5, 2), run('b', 3, 4)]).map(({ peerName }) => peerName)).toEqual(['b', 'a']);
});
