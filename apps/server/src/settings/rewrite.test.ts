import { scratchDir } from '@setwise/testing';
import fc from 'fast-check';
import fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from './load.js';
import { rewriteConfigFile } from './rewrite.js';
import { DEFAULTS, type Settings } from './table.js';

const read = (configFile: string) => loadSettings({ configFile, flags: [] }).settings;

function rewritten(content: string, changes: Partial<Settings>) {
  const path = join(scratchDir(), 'a.conf');
  fs.writeFileSync(path, content, { mode: 0o640 });
  const settings = { ...read(path), ...changes };
  rewriteConfigFile(path, () => settings);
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

test.each([
  ['save 100 1', { saveRules: [{ seconds: 5, changes: 6 }] }],
  ['save 100 1', { saveRules: [] }],
  ['replicaof 127.0.0.1 1', { replicaOf: undefined }],
  ['slaveof 127.0.0.1 1', { replicaOf: { host: '::1', port: 2 } }],
  ['primaryauth old', { primaryPassword: '' }],
  ['bind 127.0.0.1', { bind: [] }],
])('%j in an included file gives way to %j', (line, changes) => {
  const included = join(scratchDir(), 'b.conf');
  fs.writeFileSync(included, line);
  const once = rewritten(`include ${included}`, changes);
  expect(rewritten(once, {})).toBe(once);
});

test('a value that only a flag corrected is corrected in the file', () => {
  const path = join(scratchDir(), 'a.conf');
  fs.writeFileSync(path, 'databases 99\n');
  rewriteConfigFile(path, () => DEFAULTS);
  expect(read(path)).toEqual(DEFAULTS);
});

test('a file that a start would refuse is not written', () => {
  const path = join(scratchDir(), 'a.conf');
  fs.writeFileSync(path, 'timeout 1\n');
  expect(() => rewriteConfigFile(path, () => ({ ...DEFAULTS, port: -1 }))).toThrow('port: argument must be');
  expect(fs.readFileSync(path, 'utf8')).toBe('timeout 1\n');
});
