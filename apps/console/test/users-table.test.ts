import {
  askDuckDb,
  changedUsers,
  madeUpUsers,
  needs,
  scratchDir,
  segmentByDuckDb,
  USERS_SEGMENT,
  usersCsv,
  usersXlsx,
  type User,
} from '@setwise/testing';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, startGateway, useBrowser, type Ui } from './browser.js';
import { startStaticHost } from './static-host.js';

/** The command line's test has 200,000 rows, which take minutes in Chromium. */
const ROWS = Number(process.env.SETWISE_CONSOLE_ROWS ?? 40_000);
const LOAD_PATIENCE_MS = 180_000;
const WRITERS = { 'users.xlsx': usersXlsx, 'users.csv': usersCsv };
type FileName = keyof typeof WRITERS;

async function choose(ui: Ui, path: string) {
  await ui.view('Load');
  await ui.page.locator('input[type=file]').setInputFiles(path);
  ui.page.setDefaultTimeout(LOAD_PATIENCE_MS);
}

async function sync(ui: Ui, name: FileName, users: readonly User[]) {
  const path = join(scratchDir(), name);
  writeFileSync(path, await WRITERS[name](users));
  await choose(ui, path);
  await ui.page.getByRole('radio', { name: /^Sync/ }).check();
  await ui.button(`Load ${users.length.toLocaleString('en-US')} rows`).click();
  await ui.link('Explore').waitFor();
}

async function clickSegmentTogether(ui: Ui) {
  const facet = (key: string) => ui.page.getByRole('link', { name: new RegExp(`^${key}: `) });
  const steps = [
    () => facet('country:DE').click(),
    () => facet('country:AT').click(),
    () => facet('plan:pro').click(),
    async () => {
      await ui.page.getByLabel('age from').fill('25');
      await ui.page.getByLabel('age to').fill('40');
      await ui.page.keyboard.press('Enter');
    },
    () => ui.link('30 days').click(),
    () => ui.link('spend').click(),
  ];
  await ui.link('Explore').click();
  for (const step of steps) await step();
  expect(await ui.editor.inputValue()).toBe(USERS_SEGMENT);
}

async function expectSegment(ui: Ui, users: readonly User[]) {
  const ids = await segmentByDuckDb(users);
  await eventually(ui.count).toBe(ids.length.toLocaleString('en-US'));
  await eventually(ui.members).toEqual(ids.slice(0, 15));
  const lines = (await ui.download()).trimEnd().split('\r\n').slice(1);
  expect(lines.map((line) => line.split(',')[0])).toEqual(ids);
}

describe.runIf(needs('chromium'))('a large table of made-up users', { timeout: 600_000 }, () => {
  const open = useBrowser();
  const users = madeUpUsers(ROWS);
  const changed = changedUsers(users);

  test.each(['users.xlsx', 'users.csv'] as const)(
    "%s gives DuckDB's segment, which follows a sync from another page",
    async (name) => {
      const { url } = await startGateway();
      const ui = await open(url);
      await sync(ui, name, users);
      await clickSegmentTogether(ui);
      await expectSegment(ui, users);
      await sync(await open(url), name, changed);
      await expectSegment(ui, changed);
    },
  );

  test('the engine in the tab gives the same segment, also after a sync', async () => {
    using host = await startStaticHost();
    const ui = await open(host.url);
    await sync(ui, 'users.csv', users);
    await clickSegmentTogether(ui);
    await expectSegment(ui, users);
    await sync(ui, 'users.csv', changed);
    await ui.view('Query');
    await expectSegment(ui, changed);
  });

  test("a Parquet file loads under the gateway's content security policy", async () => {
    const path = join(scratchDir(), 'users.parquet');
    await askDuckDb(
      `COPY (SELECT range AS id, if(range % 4 = 0, 'pro', 'free') AS plan FROM range(${ROWS})) TO '${path}'`,
    );
    const { server, url } = await startGateway();
    const ui = await open(url);
    await choose(ui, path);
    await ui.button(`Load ${ROWS.toLocaleString('en-US')} rows`).click();
    await ui.link('Explore').waitFor();
    expect(await server.client.call('SCARD', 'plan:pro')).toBe(ROWS / 4);
  });
});
