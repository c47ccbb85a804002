import { scratchDir } from '@setwise/testing';
import fc from 'fast-check';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from './load.js';
import { rewriteConfigFile } from './rewrite.js';
import type { Settings } from './table.js';

const read = (configFile: string) => loadSettings({ configFile, flags: [] }).settings;

function rewritten(content: string, changes: Partial<Settings>) {
  const path = join(scratchDir(), 'a.conf');
  fs.writeFileSync(path, content, { mode: 0o640 });
  const settings = { ...read(path), ...changes };
  rewriteConfigFile(path, settings);
  expect(read(path)).toEqual(settings);
  expect(fs.statSync(path).mode & 0o777).toBe(0o640);
  return fs.readFileSync(path, 'utf8');
}

test('only the lines that differ are touched', () => {
  expect(rewritten('# é\ntimeout 1\nMAXMEMORY  1gb\ntimeout 2', { idleTimeoutSeconds: 3, maxClients: 4 })).toBe(
    '# é\ntimeout 3\nMAXMEMORY  1gb\nmaxclients 4\n',
  );
});

test('no included file can override what was written', () => {
  const included = join(scratchDir(), 'b.conf');
  fs.writeFileSync(included, 'timeout 2\nrequirepass old');
  expect(rewritten(`timeout 1\ninclude ${included}`, { idleTimeoutSeconds: 3, password: '' })).toBe(
    `include ${included}\ntimeout 3\nrequirepass ""\n`,
  );
});

test('no value can add a line of its own', () => {
  const anyText = fc.string({ unit: fc.constantFrom(...'\n\r\0 "\'\\#xé😀') });
  fc.assert(
    fc.property(anyText, (tlsCiphers) => rewritten('', { tlsCiphers }).split('\n').length <= 2),
    { seed: 1, numRuns: 40 },
  );
});
