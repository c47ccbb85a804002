import { needs } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { eventually, queryAt, startGateway, useBrowser } from './browser.js';

const DAY_MS = 86_400_000;

async function startAudience() {
  const gateway = await startGateway();
  await gateway.server.client.pipeline([
    ['SADD', 'country:DE', 'ann', 'bob', 'cem'],
    ['SADD', 'country:AT', 'dan'],
    ['SADD', 'country:FR', 'eve'],
    ['SADD', 'plan:pro', 'ann', 'cem', 'dan', 'eve'],
    ['SADD', 'plan:free', 'bob'],
    ['ZADD', 'age', 28, 'ann', 45, 'bob', 33, 'cem', 39, 'dan', 20, 'eve'],
    ['ZADD', 'spend', 120, 'ann', 15, 'bob', 480.5, 'cem'],
  ]);
  return gateway;
}

describe.runIf(needs('chromium'))('segments and files', () => {
  const open = useBrowser();

  test('a segment is built by clicking, stays live, and is whole in the address', async () => {
    const { server, url } = await startAudience();
    const ui = await open(url);
    await eventually(async () => (await ui.rows('Prefixes')).map((cells) => cells.slice(0, 4))).toEqual([
      ['none', '2', 'sorted sets', '8 members'],
      ['country:', '3', 'sets', '5 members'],
      ['plan:', '2', 'sets', '5 members'],
    ]);
    await ui.link('country:DE: 3').click();
    await eventually(ui.count).toBe('3');
    await ui.link('country:AT: 1').click();
    await ui.link('plan:pro: 3').click();
    await ui.link('country:DE: 2').waitFor();

    // There is a bar for each age from 20 to 45.
    const { x, y, width } = (await ui.page.getByRole('img', { name: 'Histogram of age' }).boundingBox())!;
    const { mouse } = ui.page;
    await mouse.move(x + (width * 5.5) / 26, y + 20);
    await mouse.down();
    await mouse.move(x + (width * 20.5) / 26, y + 20);
    await mouse.up();
    await eventually(() => ui.editor.inputValue()).toBe('(country:DE | country:AT) & plan:pro & age in 25..40');
    await ui.link('spend').click();
    await eventually(() => ui.rows('Members')).toEqual([
      ['cem', 'DE', 'pro', '33', '480.5'],
      ['ann', 'DE', 'pro', '28', '120.0'],
      ['dan', 'AT', 'pro', '39', ''],
    ]);
    await server.client.call('ZADD', 'spend', 900, 'dan');
    await eventually(ui.members).toEqual(['dan', 'cem', 'ann']);

    await ui.page.getByLabel('age from').fill('thirty');
    await ui.page.keyboard.press('Enter');
    await eventually(ui.alert).toMatch(/is not a number/);
    await ui.page.getByLabel('age from').fill('30');
    await ui.page.keyboard.press('Enter');
    await eventually(ui.count).toBe('2');
    await ui.button('Columns').click();
    await ui.page.getByRole('checkbox', { name: 'plan' }).click();
    await eventually(ui.page.url.bind(ui.page)).toContain('column=');
    await ui.page.reload();
    await eventually(() => ui.rows('Members')).toEqual([
      ['dan', 'AT', '39', '900.0'],
      ['cem', 'DE', '33', '480.5'],
    ]);
    await eventually(async () => (await ui.rows('Figures')).at(-1)).toEqual([
      'spend',
      '480.5',
      '480.5',
      '900',
      '690.25',
      '1,380.5',
    ]);
  });

  test('a result is downloaded with its formulas guarded, and saved as a set only under a free name', async () => {
    const { server, url } = await startGateway();
    await server.client.pipeline([
      ['SADD', '=kind:@x', '=1+1', 'a,"b"'],
      ['SADD', '=kind:y', '=1+1'],
      ['ZADD', 'gain', -5, '=1+1', '-inf', 'a,"b"'],
      ['ZADD', 'seen', 20_000 * DAY_MS, '=1+1'],
    ]);
    const ui = await open(`${queryAt(url, 'gain < 0')}?by=gain&order=desc`);
    await eventually(async () => (await ui.rows('Members'))[0]).toHaveLength(4);
    expect((await ui.download()).split('\r\n')).toEqual([
      "\ufeffmember,'=kind,gain,seen",
      `'=1+1,"'@x, y",-5,2024-10-04`,
      `"a,""b""",'@x,'-inf,`,
      '',
    ]);

    await ui.button('Save as set').click();
    const name = ui.page.getByRole('textbox', { name: 'Key', exact: true });
    await name.fill('seen');
    await ui.button('Save').click();
    await eventually(ui.alert).toMatch(/exists already/);
    await name.fill('losers');
    await ui.button('Save').click();
    await ui.card('Key').waitFor();
    expect(await server.client.call('SORT', 'losers', 'ALPHA')).toEqual(['=1+1', 'a,"b"']);
  });

  test('a dropped file is previewed before anything is loaded, and a second one asks what is to happen', async () => {
    const { server, url } = await startGateway();
    const ui = await open(url);
    await ui.drop('users.csv', 'id;plan;level;signup\n1;pro;3;01/02/2026\n2;free;4;03/04/2026\n;pro;5;05/06/2026\n');
    await eventually(ui.alert).toMatch(/"signup" may have the day or the month first\. How is this file written\?$/);
    await ui.button('Day first').click();
    await eventually(() => ui.page.getByLabel('Bad rows').textContent()).toMatch(/^Line 4/);
    await ui.page.getByLabel('level becomes').selectOption('Sets');
    await ui.card('Preview').getByText('level:3').waitFor();
    expect(await ui.button('Load 2 rows').isDisabled()).toBe(true);
    expect(await server.client.call('DBSIZE')).toBe(0);
    await ui.page.getByLabel('Load without the 1 bad row').check();
    await ui.button('Load 2 rows').click();
    await ui.link('Explore').waitFor();
    expect(await server.client.call('SQ.MEMBERS', 'plan:pro & level:3 & signup = 2026-02-01')).toEqual(['1']);

    await ui.drop('changes.json', '[{"id":1,"plan":"free"}]');
    await ui.page.getByText('Choose what happens').waitFor();
    expect(await ui.button('Load 1 row').isDisabled()).toBe(true);
    await ui.page.getByRole('radio', { name: /^Update/ }).check();
    await ui.button('Load 1 row').click();
    await ui.link('Explore').waitFor();
    expect(await server.client.call('SQ.MEMBERS', 'plan:free - plan:pro', 'SORTED')).toEqual(['1', '2']);
  });
});
