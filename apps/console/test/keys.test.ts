import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { eventually, startGateway, useBrowser } from './browser.js';

describe.runIf(needs('chromium'))('the keys view', () => {
  const open = useBrowser();

  test('a set is made, edited and deleted, and neither a taken name nor a double click loses data', async () => {
    const { server, url } = await startGateway();
    await server.client.call('SADD', 'taken', 'x');
    const ui = await open(`${url}#keys`);
    const name = ui.page.getByRole('textbox', { name: 'Key', exact: true });
    await name.fill('taken');
    await ui.page.getByLabel('Members, one a line').fill('a\n\nb c\n');
    await ui.button('Create').click();
    await eventually(ui.alert).toMatch(/exists already/);
    expect(await server.client.call('SMEMBERS', 'taken')).toEqual(['x']);

    await name.fill('my set');
    await ui.button('Create').click();
    await ui.page.getByLabel('New member').fill('007');
    await ui.button('Add').click();
    await eventually(ui.members).toEqual(['007', 'a', 'b c']);
    await ui.button('Remove a').dblclick({ delay: 100 });
    await eventually(ui.members).toEqual(['007', 'b c']);

    await ui.button('Delete').dblclick();
    await ui.button('Delete for good').dispatchEvent('click', { detail: 2 });
    await ui.button('Cancel').click();
    await ui.button('Delete').press('Enter');
    await ui.page.keyboard.press('Enter');
    await ui.button('Delete').click();
    expect(await server.client.call('SORT', 'my set', 'ALPHA')).toEqual(['007', 'b c']);
    await ui.button('Delete for good').click();
    await eventually(() => server.client.call('EXISTS', 'my set')).toBe(0);
  });

  test('keys are a tree and are filtered, a string keeps its deadline, and bytes that are not text are exact', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline([
      ...Array.from({ length: 40 }, (_, i) => ['SET', `note:${i}`, 'old', 'EX', 1000]),
      ['SADD', 'raw\xff', '\xfe', '\\xfe!'],
    ]);
    const ui = await open(`${url}#keys`);
    await ui.button('note: 40 keys').click();
    await ui.button('Show more of 10').click();
    await ui.button('note:39 string · 3').click();
    await ui.page.getByRole('textbox', { name: 'Text' }).fill('new');
    await ui.button('Save').click();
    await eventually(() => server.client.call('GET', 'note:39')).toBe('new');
    expect(await server.client.call('TTL', 'note:39')).toBeGreaterThan(0);

    await ui.page.getByLabel('Filter keys').fill('RAW');
    await eventually(() => ui.card('Keys').getByRole('listitem').count()).toBe(1);
    await ui.button('raw\\xff 2').click();
    await ui.button('Remove \\xfe').click();
    await eventually(() => server.client.call('SMEMBERS', 'raw\xff')).toEqual(['\\xfe!']);
  });

  test('every type is searched and edited, and a member leads to its sets', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline([
      ['HSET', 'user:ann', 'city', 'Graz', ...Array.from({ length: 25 }, (_, i) => [`note ${i}`, i]).flat()],
      ['HEXPIRE', 'user:ann', 9000, 'FIELDS', 1, 'city'],
      ['ZADD', 'spend', 5, 'ann', 7.5, 'bob'],
      ['SADD', 'online', 'Joanna', 'bob'],
      ['SADDEX', 'online', 'EX', 9000, 'MEMBERS', 1, 'ann'],
    ]);
    const ui = await open(`${url}#keys/user:ann`);
    const field = (name: string) => ui.page.getByRole('textbox', { name, exact: true });
    await eventually(async () => (await ui.rows('Fields'))[0]).toEqual(['city', 'Graz', 'in 2 h', '']);
    await ui.button('Next').click();
    await eventually(() => ui.rows('Fields')).toHaveLength(6);
    await field('Field').fill('note 24');
    await field('Value').fill('last');
    await ui.button('Set').click();
    await ui.page.getByLabel('Find a field').fill('24');
    await eventually(() => ui.rows('Fields')).toEqual([['note 24', 'last', '']]);

    await ui.button('spend sorted set · 2').click();
    await field('Member').fill('ann');
    await field('Score').fill('12');
    await ui.button('Set').click();
    await ui.button('Remove bob').click();
    await eventually(() => ui.rows('Members')).toEqual([['ann', '12', '']]);

    await ui.button('online 3').click();
    await ui.page.getByLabel('Find a member').fill('ann');
    await eventually(() => ui.rows('Members')).toEqual([
      ['ann', 'in 2 h', ''],
      ['Joanna', '', ''],
    ]);
    await ui.link('ann').click();
    await eventually(() => ui.rows('Sets that have it')).toEqual([
      ['online', '', 'in 2 h'],
      ['spend', '12', ''],
    ]);
  });

  test('a scan of many keys says that it is partial, and a bulk delete takes exactly the keys that it counted', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline(
      Array.from({ length: 20_000 }, (_, i) => ['SADD', `${i % 2 ? 'a*' : 'ab'}:${i}`, 'x']),
    );
    const ui = await open(url);
    await ui.page.getByText('This is a partial view').waitFor();
    await ui.view('Keys');
    await ui.page.getByText('A partial scan found').waitFor();
    await ui.button('Delete a\\*:*').click();
    await ui.button('Delete 10,000 keys').waitFor();
    await server.client.call('SADD', 'a*:late', 'x');
    await ui.button('Delete 10,000 keys').click();
    await ui.page.getByRole('dialog').waitFor({ state: 'detached' });
    expect(await server.client.call('DBSIZE')).toBe(10_001);
    expect(await server.client.call('KEYS', 'a\\*:*')).toEqual(['a*:late']);
    await ui.button('Scan further').click();
    await ui.button('ab: 10,000 keys').waitFor();
  });
});
