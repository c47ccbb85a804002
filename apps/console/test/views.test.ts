import { needs } from '@setwise/testing';
import { mintToken } from '@setwise/ws-gateway/token';
import { describe, expect, test } from 'vitest';
import { eventually, queryAt, startGateway, useBrowser } from './browser.js';

const MARKUP = '<img src=x onerror=alert(1)>';

describe.runIf(needs('chromium'))('the other views', () => {
  const open = useBrowser();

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
    expect(await ui.card('Memory').getByRole('list', { name: 'Scale' }).textContent()).toMatch(/B0 B$/);
    expect(await ui.card('Memory').getByRole('list', { name: 'Time' }).textContent()).toMatch(/^−60 s.*now$/);
    await ui.button('Database 0 0 keys').click();
    await eventually(() => ui.page.getByText('database 3', { exact: true }).count()).toBe(0);
    expect(await ui.run('EXISTS a')).toBe('(integer) 0');
  });

  test('a password is asked for, outlasts a restart, and is neither shown nor stored', async () => {
    const { server, url } = await startGateway({ password: 'open sesame', durable: true });
    await server.client.call('SADD', 'a', 'x');
    const ui = await open(queryAt(url, 'a'));
    await ui.logIn('wrong');
    await eventually(ui.alert).toMatch(/^WRONGPASS/);
    await ui.logIn('open sesame');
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
    await ui.logIn('pw', 'ann');
    await eventually(ui.members).toEqual(['x']);
    await eventually(() => ui.labels('Facets')).toEqual(['open:a: 1', 'Leave out open:a']);
    await ui.editor.fill('secret');
    await eventually(ui.alert).toMatch(/^NOPERM/);
    await ui.view('Status');
    await eventually(ui.alert).toMatch(/^NOPERM.*info/);
  });

  test('a token sees its own keys without SCAN, and is offered writes only if it may write', async () => {
    const secret = 'a secret of at least thirty-two bytes';
    const { server, url } = await startGateway({ password: 'pw', flags: ['--http-token-secret', secret] });
    await server.client.pipeline([
      ['SADD', 'shop:plan:pro', 1],
      ['SADD', 'shop:plan:free', 2],
      ['ZADD', 'shop:age', 30, 1, 40, 2],
      ['SADD', 'secret:a', 1],
    ]);
    const reader = await open(url);
    await reader.logIn(await mintToken(secret, { read: ['shop:*'] }));
    await eventually(async () => (await reader.rows('Prefixes')).map(([prefix]) => prefix)).toEqual([
      'shop:',
      'shop:plan:',
    ]);
    await reader.link('shop:plan:pro: 1').click();
    await eventually(() => reader.rows('Members')).toEqual([['1', 'pro', '30']]);
    expect(await reader.download()).toContain('1,pro,30');
    expect(await reader.button('Save as set').count()).toBe(0);
    await reader.view('Keys');
    await reader.button('shop:age sorted set · 2').click();
    await eventually(reader.members).toEqual(['2', '1']);
    expect(await reader.page.getByRole('button', { name: /Delete|Remove|New set/ }).count()).toBe(0);
    expect(await reader.page.getByRole('alert').count()).toBe(0);

    const writer = await open(url);
    await writer.logIn(await mintToken(secret, { write: ['mine:*'] }));
    await writer.drop('users.csv', 'id,plan\n1,pro\n');
    await writer.button('Load 1 row').click();
    await eventually(writer.alert).toMatch(/NOPERM/);
    await writer.page.getByRole('textbox', { name: 'Prefix' }).fill('mine:');
    await writer.button('Load 1 row').click();
    await writer.link('Explore').waitFor();
    expect(await server.client.call('SMEMBERS', 'mine:plan:pro')).toEqual(['1']);
  });
});
