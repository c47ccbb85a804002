import { findProgram, freePort, startSetwise, stopAll, type ServerOptions } from '@setwise/testing';
import { readFile } from 'node:fs/promises';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';

const PATIENCE_MS = 30_000;

/** `await eventually(() => ...).toBe(...)` */
export const eventually = <T>(read: () => T) => expect.poll(read, { timeout: PATIENCE_MS, interval: 20 });

export async function startGateway(options: ServerOptions = {}) {
  const port = await freePort();
  const server = await startSetwise({ ...options, flags: ['--http-port', port, ...(options.flags ?? [])] });
  return { server, url: `http://127.0.0.1:${port}/` };
}

/**
 * Runs Chromium for a suite, and returns the way to open a page. A test fails if one of its pages throws, breaks the
 * content security policy, opens a dialog or asks another host for anything.
 */
export function useBrowser() {
  let browser: Browser;
  const faults: string[] = [];

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findProgram('chromium'), args: ['--disable-quic'] });
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await stopAll();
    expect(faults.splice(0)).toEqual([]);
  });

  return async (url: string, options?: BrowserContextOptions) => {
    const page = await browser.newPage(options);
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => faults.push(String(error)));
    page.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`));
    page.on('console', (line) => /Content Security Policy/i.test(line.text()) && faults.push(line.text()));
    page.on('request', (it) => new URL(it.url()).origin === new URL(url).origin || faults.push(it.url()));
    await page.goto(url);
    return partsOf(page);
  };
}

export type Ui = ReturnType<typeof partsOf>;

function partsOf(page: Page) {
  const card = (name: string) => page.getByRole('region', { name, exact: true });
  const view = (name: string) => page.getByRole('navigation', { name: 'Views' }).getByRole('link', { name }).click();
  return {
    page,
    card,
    view,
    editor: page.getByRole('combobox', { name: 'Expression' }),
    button: (name: string) => page.getByRole('button', { name, exact: true }),
    count: () => page.getByLabel('Count', { exact: true }).textContent(),
    connection: () => page.getByLabel('Connection').textContent(),
    alert: () => page.getByRole('alert').textContent(),
    members: () => card('Members').locator('bdi').allTextContents(),
    link: (name: string) => page.getByRole('link', { name, exact: true }),
    /** The cells of a card's table, without its heading. */
    rows: (name: string) =>
      card(name)
        .locator('tbody tr')
        .evaluateAll((rows) => rows.map((row) => Array.from(row.children, (cell) => cell.textContent))),

    async logIn(secret: string, user = '') {
      await page.getByLabel('User').fill(user);
      await page.getByLabel('Password or token').fill(secret);
      await page.keyboard.press('Enter');
    },

    /** Drops a file on the page, as from a file manager. */
    async drop(name: string, text: string) {
      await page.getByRole('navigation', { name: 'Views' }).waitFor();
      const dataTransfer = await page.evaluateHandle(
        ([name, text]) => {
          const transfer = new DataTransfer();
          transfer.items.add(new File([text], name));
          return transfer;
        },
        [name, text],
      );
      await page.dispatchEvent('main', 'drop', { dataTransfer });
    },

    /** Downloads the result, and returns the file's text. */
    async download() {
      const saved = page.waitForEvent('download');
      await page.getByRole('button', { name: 'Download', exact: true }).click();
      await page.getByRole('button', { name: 'Download CSV' }).click();
      return readFile(await (await saved).path(), 'utf8');
    },

    labels: (name: string) =>
      card(name)
        .getByRole('link')
        .evaluateAll((links) => links.map((link) => link.ariaLabel)),

    /** Types a line in the command view, and returns what it prints. */
    async run(line: string) {
      await view('Commands');
      const field = page.getByRole('textbox', { name: 'Command' });
      await field.waitFor();
      const entry = page.getByRole('article').nth(await page.getByRole('article').count());
      await field.fill(line);
      await field.press('Enter');
      return entry.locator('pre:not(:empty)').textContent();
    },
  };
}

export const queryAt = (url: string, expression: string) => `${url}#query/${encodeURIComponent(expression)}`;
