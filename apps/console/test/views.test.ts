import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { eventually, queryAt, startGateway, useBrowser } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';

describe.runIf(needs('chromium'))('the other views', () => {
  const open = useBrowser();

  test('a set is made, edited and deleted', async () => {
    const { server, url } = await startGateway();
    const ui = await open(`${url}#keys`);
    await ui.page.getByRole('textbox', { name: 'Key', exact: true }).fill('my set');
    await ui.page.getByLabel('Members, one a line').fill('a\n\nb c\n');
    await ui.button('Create').click();
    await ui.page.getByLabel('New member').fill('007');
    await ui.button('Add').click();
    await ui.button('Remove a').click();
    await eventually(ui.members).toEqual(['007', 'b c']);
    expect(await server.client.call('SORT', 'my set', 'ALPHA')).toEqual(['007', 'b c']);

    await ui.button('Delete').click();
    expect(await server.client.call('EXISTS', 'my set')).toBe(1);
    await ui.button('Delete for good').click();
    await eventually(() => server.client.call('EXISTS', 'my set')).toBe(0);
  });

  test('keys are paged and filtered, a string keeps its deadline, and bytes that are not text are exact', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline([
      ...Array.from({ length: 20 }, (_, i) => ['SET', `note:${i}`, 'old', 'EX', 1000]),
      ['SADD', 'raw\xff', '\xfe', '\\xfe!'],
    ]);
    const ui = await open(`${url}#keys`);
    await ui.button('note:0 string').waitFor();
    await ui.button('Next').click();
    await ui.button('note:19 string').click();
    await ui.page.getByRole('textbox', { name: 'Text' }).fill('new');
    await ui.button('Save').click();
    await eventually(() => server.client.call('GET', 'note:19')).toBe('new');
    expect(await server.client.call('TTL', 'note:19')).toBeGreaterThan(0);

    await ui.page.getByLabel('Filter keys').fill('RAW');
    await eventually(() => ui.card('Keys').getByRole('listitem').count()).toBe(1);
    await ui.button('raw\\xff 2').click();
    await ui.button('Remove \\xfe').click();
    await eventually(() => server.client.call('SMEMBERS', 'raw\xff')).toEqual(['\\xfe!']);
  });

  test('markup in keys and members stays text, and no view is wider than a phone', async () => {
    const { server, url } = await startGateway();
    const members = [MARKUP, Buffer.from('a\u202eb'), 'w'.repeat(5000)];
    await server.client.pipeline(
      [`${MARKUP}:${MARKUP}`, MARKUP, 'k'.repeat(300)].map((key) => ['SADD', key, ...members]),
    );
    const ui = await open(queryAt(url, `"${MARKUP}"`), { viewport: { width: 360, height: 740 } });
    const expectSound = async (part: string) => {
      await eventually(() => ui.card(part).textContent()).toContain(MARKUP);
      expect(await ui.page.locator('main img').count()).toBe(0);
      expect(await ui.page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
    };

    await eventually(ui.members).toEqual([MARKUP, 'a\\u{202e}b', `${'w'.repeat(500)}…`]);
    for (const part of ['Overlaps', 'Facets']) await expectSound(part);
    await ui.view('Keys');
    await ui.button(`${MARKUP} 3`).click();
    for (const part of ['Keys', 'Key', 'Members']) await expectSound(part);
    expect(await ui.run(`SMEMBERS "${MARKUP}"`)).toContain(MARKUP);
    await expectSound('Commands');
  });

  test('typed commands have hints and history, and cannot upset the connection that the views share', async () => {
    const { server, url } = await startGateway();
    const ui = await open(url);
    expect(await ui.run('SELECT 99')).toMatch(/^\(error\) ERR DB index/);
    expect(await ui.run('SUBSCRIBE news')).toMatch(/needs a connection of its own/);
    expect(await ui.run('SADD "open')).toMatch(/unbalanced quotes/);
    expect(await ui.run('SELECT 3')).toBe('OK');
    expect(await ui.run('sadd a x')).toBe('(integer) 1');
    expect(await server.client.call('INFO', 'keyspace')).toContain('db3:keys=1');

    await ui.page.keyboard.press('ArrowUp');
    await eventually(() => ui.card('Commands').textContent()).toContain('SADD key member [member ...]');

    await ui.view('Status');
    await eventually(() => ui.card('Memory').locator('strong').textContent()).toMatch(/^[\d.]+ (B|KiB|MiB)$/);
    await eventually(() => ui.card('Commands per second').locator('strong').textContent()).toMatch(/^[1-9]/);
    await ui.button('Database 0 0 keys').click();
    await eventually(() => ui.page.getByText('database 3', { exact: true }).count()).toBe(0);
    expect(await ui.run('EXISTS a')).toBe('(integer) 0');
  });

  test('a password is asked for, outlasts a restart, and is neither shown nor stored', async () => {
    const { server, url } = await startGateway({ password: 'open sesame', durable: true });
    await server.client.call('SADD', 'a', 'x');
    const ui = await open(queryAt(url, 'a'));
    const logIn = async (password: string) => {
      await ui.page.getByLabel('Password or token').fill(password);
      await ui.page.keyboard.press('Enter');
    };
    await logIn('wrong');
    await eventually(ui.alert).toMatch(/^WRONGPASS/);
    await logIn('open sesame');
    await eventually(ui.count).toBe('1');

    await server.restart();
    await server.client.call('SADD', 'a', 'y');
    await eventually(ui.count).toBe('2');

    expect(await ui.run('AUTH "open sesame"')).toBe('OK');
    expect((await ui.page.content()) + ui.page.url()).not.toContain('sesame');
    expect(await ui.page.context().storageState()).toEqual({ cookies: [], origins: [] });
    await ui.button('Log out').click();
    await eventually(ui.connection).toBe('Locked');
  });

  test('a user who may only read some keys queries those, and is told of the rest', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline([
      ['SADD', 'open:a', 'x'],
      ['SADD', 'secret', 'x'],
      ['ACL', 'SETUSER', 'ann', 'on', '>pw', '~open:*', '+@read'],
    ]);
    const ui = await open(queryAt(url, 'open:a'));
    await ui.button('Log in').click();
    await ui.page.getByLabel('User').fill('ann');
    await ui.page.getByLabel('Password or token').fill('pw');
    await ui.page.keyboard.press('Enter');
    await eventually(ui.members).toEqual(['x']);
    await eventually(() => ui.card('Facets').textContent()).toContain('No other set');
    await ui.editor.fill('secret');
    await eventually(ui.alert).toMatch(/^NOPERM/);
    await ui.view('Status');
    await eventually(ui.alert).toMatch(/^NOPERM.*info/);
  });
});
