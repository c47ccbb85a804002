import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build, type Rolldown } from 'vite';
import { expect, test } from 'vitest';

const source = (name: string) => fileURLToPath(new URL(`../../${name}/src/index.ts`, import.meta.url));

test('the whole client, bundled, is under 8 KB gzipped', async () => {
  const [{ output }] = (await build({
    configFile: false,
    logLevel: 'silent',
    resolve: { alias: { '@setwise/protocol': source('protocol') } },
    build: { write: false, lib: { entry: source('client'), formats: ['iife'], name: 'setwise' } },
  })) as Rolldown.RolldownOutput[];
  expect(output[0].code).toContain('SQ.WATCH');
  expect(gzipSync(output[0].code).length).toBeLessThan(8000);
});
