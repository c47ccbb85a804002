import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { EXAMPLES } from '../src/sample/examples.js';
import { eventually, useBrowser } from './browser.js';
import { startStaticHost } from './static-host.js';

describe.runIf(needs('chromium'))('with no server behind the page', () => {
  const open = useBrowser();

  test('one click loads the sample, and the engine in the tab answers every example and shows the trickle', async () => {
    using host = await startStaticHost();
    const ui = await open(host.url);
    expect(await ui.connection()).toBe('In this tab');
    await ui.button('Load sample data').click();

    await eventually(() => ui.rows('Members')).toHaveLength(15);
    expect(await ui.page.getByRole('navigation', { name: 'Examples' }).textContent()).toContain('Made-up data');
    for (const [, country, , plan] of await ui.rows('Members')) expect(`${country} ${plan}`).toMatch(/^(DE|AT) pro$/);

    for (const { title } of EXAMPLES.slice(1)) {
      const before = await ui.count();
      await ui.page.getByRole('link', { name: title }).click();
      await eventually(ui.count).not.toBe(before);
      expect(await ui.count()).not.toBe('0');
    }

    await ui.editor.fill('demo:signup');
    await eventually(ui.count).toBe('20,000');
    await ui.page.getByRole('switch', { name: 'Trickle of writes' }).check();
    await eventually(ui.count).not.toBe('20,000');
  });

  test('a dropped file is loaded into the engine in the tab', async () => {
    using host = await startStaticHost();
    const ui = await open(host.url);
    await ui.drop('users.csv', 'id,plan,age\n1,pro,30\n2,free,41\n');
    await ui.button('Load 2 rows').click();
    await ui.link('Explore').click();
    await ui.link('plan:pro: 1').click();
    await eventually(() => ui.rows('Members')).toEqual([['1', 'pro', '30']]);
    expect(await ui.download()).toBe('\ufeffmember,plan,age\r\n1,pro,30\r\n');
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
