import * as client from '@setwise/client';
import { findProgram, needs, stopAll } from '@setwise/testing';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startServer } from './support.js';

const bundle = readFileSync(new URL('../dist/setwise-client.js', import.meta.url), 'utf8');
const example = readFileSync(new URL('../../../examples/plain-html/index.html', import.meta.url), 'utf8');

afterAll(stopAll);

test('the bundle is the whole client, needs no other file, and is under 8 KB gzipped', async () => {
  const bundled = await import(`data:text/javascript;base64,${Buffer.from(bundle).toString('base64')}`);
  expect(Object.keys(bundled).sort()).toEqual(Object.keys(client).sort());
  expect(gzipSync(bundle).length).toBeLessThan(8000);
});

test.runIf(needs('chromium'))('the plain HTML example keeps two windows in step, and shows items as text', async () => {
  const server = await startServer();
  const files = {
    '/': ['text/html', example.replace(':8379', `:${server.httpPort}`)],
    '/setwise-client.js': ['text/javascript', bundle],
  };
  const host = createServer(({ url }, response) => {
    const [type, body] = files[url] ?? ['text/plain'];
    response.writeHead(body ? 200 : 404, { 'content-type': type }).end(body);
  });
  await once(host.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void host.close());
  const browser = await chromium.launch({ executablePath: findProgram('chromium'), args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  const context = await browser.newContext();
  const [first, second] = [await context.newPage(), await context.newPage()];
  for (const page of [first, second]) await page.goto(`http://127.0.0.1:${host.address().port}/`);

  await first.getByLabel('Item').fill('<b>tea</b>');
  await first.getByRole('button', { name: 'Add' }).click();
  await second.getByText('1 on the list').waitFor();
  expect(await second.getByRole('listitem').allTextContents()).toEqual(['<b>tea</b> Remove']);
  expect(await server.client.call('SMEMBERS', 'shopping')).toEqual(['<b>tea</b>']);

  await second.getByRole('button', { name: 'Remove' }).click();
  await first.getByText('0 on the list').waitFor();
  expect(await first.getByRole('listitem').count()).toBe(0);
});
