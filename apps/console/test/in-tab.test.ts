import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { EXAMPLES } from '../src/sample/examples.js';
import { eventually, useBrowser } from './browser.js';
import { startStaticHost } from './static-host.js';

describe.runIf(needs('chromium'))('with no server behind the page', () => {
  const open = useBrowser();

  test('one click loads the sample, and the engine in the tab answers every example', async () => {
    using host = await startStaticHost();
    const ui = await open(host.url);
    expect(await ui.connection()).toBe('In this tab');
    await ui.button('Load sample data').click();

    const letters = await ui.page.evaluate(() => {
      const letter = /(?=\p{Cased})[\p{Script=Greek}\p{Math}]/u;
      return Array.from({ length: 0x110000 }, (_, code) => code).filter((it) => letter.test(String.fromCodePoint(it)))
        .length;
    });
    await eventually(ui.count).toBe(letters.toLocaleString('en-US'));
    await eventually(ui.members).toContain('Ω');

    for (const { title } of EXAMPLES.slice(1)) {
      const before = await ui.count();
      await ui.page.getByRole('link', { name: title }).click();
      await eventually(ui.count).not.toBe(before);
      expect(await ui.count()).not.toBe('0');
    }
  });

  test('commands, transactions and bytes work, and expiry shows by itself', async () => {
    using host = await startStaticHost({ fallsBackToPage: true });
    const ui = await open(host.url);
    expect(await ui.run('MULTI')).toBe('OK');
    expect(await ui.run('SADD a x "\\xff"')).toBe('QUEUED');
    await ui.run('SADD b x "\\xff" y');
    expect(await ui.run('EXEC')).toBe('1) (integer) 2\n2) (integer) 3');
    expect(await ui.run('GET a')).toMatch(/^\(error\) WRONGTYPE/);

    await ui.view('Query');
    await ui.editor.fill('a & b');
    await eventually(ui.members).toEqual(['x', '\\xff']);
    await ui.run('SPEXPIRE a 700 MEMBERS 1 x');
    await ui.view('Query');
    await eventually(ui.members).toEqual(['\\xff']);
  });
});
