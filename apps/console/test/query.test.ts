import { needs, runProgram } from '@setwise/testing';
import { describe, expect, test } from 'vitest';
import { eventually, queryAt, startGateway, useBrowser } from './browser.js';

async function startShop() {
  const gateway = await startGateway({ durable: true });
  await gateway.server.client.pipeline([
    ['SADD', 'colour:red', 'cap', 'hat', 'sock'],
    ['SADD', 'colour:blue', 'coat', 'hat'],
    ['SADD', 'in stock', 'cap', 'coat', 'hat', 'tie'],
    ['SADD', 'size:s', 'cap', 'sock'],
  ]);
  return gateway;
}

describe.runIf(needs('chromium', 'redis-cli'))('the query view', () => {
  const open = useBrowser();

  test('a redis-cli write shows in two open pages, and both recover from a restart by themselves', async () => {
    const { server, url } = await startShop();
    const redisCli = (...args: string[]) => runProgram('redis-cli', ['-p', String(server.port), ...args]);
    const pages = [await open(queryAt(url, 'colour:red & "in stock"')), await open(queryAt(url, 'colour:red'))];
    await eventually(pages[0].members).toEqual(['cap', 'hat']);
    await eventually(pages[1].members).toEqual(['cap', 'hat', 'sock']);

    await redisCli('SADD', 'colour:red', 'tie');
    for (const ui of pages) await eventually(ui.members).toContain('tie');
    await eventually(() => Promise.all(pages.map((ui) => ui.count()))).toEqual(['3', '4']);

    await server.stop();
    for (const ui of pages) await eventually(ui.connection).toBe('Reconnecting');
    await server.start();
    await redisCli('SADD', 'colour:red', 'coat');
    for (const ui of pages) await eventually(ui.members).toContain('coat');
    for (const ui of pages) await eventually(ui.connection).toBe('Live');
    await eventually(() => server.client.call('INFO', 'clients')).toContain('live_watches:8');
    for (const ui of pages) await eventually(() => ui.page.getByRole('alert').count()).toBe(0);
  });

  test('a change that leaves the count alone shows too, in the members and in the facets', async () => {
    const { server, url } = await startShop();
    const ui = await open(queryAt(url, 'colour:blue'));
    await eventually(ui.members).toEqual(['coat', 'hat']);
    await server.client.pipeline([['MULTI'], ['SREM', 'colour:blue', 'hat'], ['SADD', 'colour:blue', 'tie'], ['EXEC']]);
    await eventually(ui.members).toEqual(['coat', 'tie']);
    await server.client.call('SADD', 'size:l', 'coat');
    await eventually(() => ui.labels('Facets')).toContain('size:l: 1');
  });

  test('a facet narrows the whole expression or is left out, and Back undoes that', async () => {
    const ui = await open((await startShop()).url);
    await ui.editor.fill('colour:red | colour:blue');
    await ui.page.getByRole('link', { name: 'in stock: 3' }).click();
    await eventually(ui.members).toEqual(['cap', 'coat', 'hat']);
    expect(await ui.editor.inputValue()).toBe('(colour:red | colour:blue) & "in stock"');
    await ui.page.getByRole('link', { name: 'Leave out size:s' }).click();
    await eventually(ui.members).toEqual(['coat', 'hat']);
    await ui.page.goBack();
    await ui.page.goBack();
    await eventually(() => ui.editor.inputValue()).toBe('colour:red | colour:blue');
  });

  test('reads whose answers are lost with the link show no error, and are repeated', async () => {
    const { server, url } = await startShop();
    const ui = await open(url);
    let isBroken = false;
    await ui.page.routeWebSocket(/./, (socket) => {
      const upstream = socket.connectToServer();
      socket.onMessage((frame) => (isBroken ? void socket.close() : upstream.send(frame)));
    });
    await ui.page.reload();
    await ui.editor.fill('colour:red');
    await eventually(ui.count).toBe('3');
    await ui.page.evaluate(() => {
      const note = () => document.querySelector('[role=alert]') && document.body.classList.add('alarmed');
      new MutationObserver(note).observe(document.body, { childList: true, subtree: true });
    });
    isBroken = true;
    await server.client.call('SADD', 'colour:red', 'tie');
    await eventually(ui.connection).toBe('Reconnecting');
    isBroken = false;
    await eventually(ui.members).toContain('tie');
    expect(await ui.page.locator('.alarmed').count()).toBe(0);
  });

  test('each missing key is named, and one click takes what was probably meant', async () => {
    const { server, url } = await startShop();
    await server.client.call('ZADD', 'price', 5, 'cap', 30, 'hat', 9, 'sock');
    const ui = await open(queryAt(url, 'color:red & price>=6 - any(day:*)'));
    const notes = () => ui.page.getByRole('status', { name: 'Missing keys' }).locator('code').allTextContents();
    await eventually(notes).toEqual(['color:red', 'price>=6', 'day:*']);
    await ui.link('Use price >= 6').click();
    await eventually(notes).toEqual(['color:red', 'day:*']);
    await ui.link('Use colour:red').click();
    await eventually(ui.members).toEqual(['hat', 'sock']);
    await server.client.call('SADD', 'day:1', 'hat');
    await eventually(notes).toEqual([]);
  });

  test('completions close when the address changes the expression', async () => {
    const { url } = await startShop();
    const ui = await open(url);
    await ui.editor.pressSequentially('col');
    await eventually(() => ui.page.getByRole('option').count()).toBe(2);
    await ui.page.goto(queryAt(url, 'a  | size:s'));
    await eventually(ui.count).toBe('2');
    expect(await ui.page.getByRole('option').count()).toBe(0);
  });

  test('the regions are counted, in a Venn diagram up to three sets and in an UpSet plot past that', async () => {
    const ui = await open(queryAt((await startShop()).url, 'colour:red - colour:blue'));
    await eventually(() => ui.labels('Overlaps')).toEqual([
      'colour:red - colour:blue: 2, in the result',
      'colour:blue - colour:red: 1',
      'colour:red & colour:blue: 1',
    ]);
    await ui.page.getByRole('link', { name: 'colour:red & colour:blue: 1' }).locator('text').click();
    await eventually(ui.members).toEqual(['hat']);

    await ui.editor.fill('(colour:red | colour:blue) & "in stock" & size:s');
    await ui.page.getByRole('group', { name: 'UpSet plot' }).waitFor();
    const rows = await ui.labels('Overlaps');
    expect(rows[0]).toBe('colour:red & "in stock" & size:s - colour:blue: 1, in the result');
    expect(rows).toHaveLength(5);

    await ui.editor.fill('a | b | c | d | e | size:s | colour:red');
    await eventually(() => ui.card('Overlaps').textContent()).toContain('first 6 of its 7 sets');
    expect((await ui.labels('Overlaps')).map((row) => /: (\d+)/.exec(row!)![1])).toEqual(['2', '1']);
  });

  test('an error is marked where it is, also after characters beyond 16 bits', async () => {
    const ui = await open(queryAt((await startShop()).url, '😀😀😀 | size:s oops & b'));
    await eventually(ui.alert).toMatch(/^Expected an operator, found 'oops'/);
    expect(await ui.page.locator('mark').textContent()).toBe('oops');
    await ui.editor.fill('size:s');
    await eventually(ui.count).toBe('2');
    expect(await ui.page.locator('mark').count()).toBe(0);
  });

  test('the keyboard alone completes keys, and reaches the diagram and the facets', async () => {
    const ui = await open((await startShop()).url);
    const { keyboard } = ui.page;
    const options = () => ui.page.getByRole('option').allTextContents();
    const tabTo = async (label: string) => {
      await ui.page.getByRole('link', { name: label, exact: true }).waitFor();
      for (let presses = 0; presses < 40; presses++) {
        await keyboard.press('Tab');
        if ((await ui.page.evaluate(() => document.activeElement!.ariaLabel)) === label) return;
      }
      throw new Error(`Tab does not reach ${label}`);
    };

    await ui.page.getByRole('link', { name: 'colour:red: 3' }).waitFor();
    await keyboard.type('/COL');
    await eventually(options).toEqual(['colour:blue', 'colour:red']);
    await keyboard.press('ArrowDown');
    await keyboard.press('Enter');
    await keyboard.type(' & sto');
    await eventually(options).toEqual(['in stock']);
    await keyboard.press('Tab');
    expect(await ui.editor.inputValue()).toBe('colour:red & "in stock"');

    await tabTo('colour:red & "in stock": 2, in the result');
    await tabTo('size:s: 1');
    await keyboard.press('Enter');
    await eventually(ui.members).toEqual(['cap']);
  });

  test('a million members stay live and can be paged, with only a page on the wire', async () => {
    const { server, url } = await startGateway();
    for (let from = 0; from < 1_000_000; from += 50_000) {
      await server.client.call('SADD', 'all', ...Array.from({ length: 50_000 }, (_, i) => from + i));
    }
    const ui = await open(url);
    let largestFrameLength = 0;
    ui.page.on('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => (largestFrameLength = Math.max(largestFrameLength, payload.length))),
    );
    await ui.page.reload();
    await ui.editor.fill('all - gone');
    await eventually(ui.count).toBe('1,000,000');
    await eventually(async () => (await ui.members())[0]).toBe('0');
    await ui.button('Next').click();
    await eventually(async () => (await ui.members())[0]).toBe('72');

    await server.client.call('SADD', 'gone', 72);
    await eventually(ui.count).toBe('999,999');
    await eventually(async () => (await ui.members())[0]).toBe('73');
    await ui.page.getByLabel('Find a member').fill('987654');
    await eventually(ui.members).toEqual(['987654']);
    await server.client.call('SUNIONSTORE', 'gone', 'all');
    await eventually(ui.count).toBe('0');
    expect(largestFrameLength).toBeGreaterThan(0);
    expect(largestFrameLength).toBeLessThan(20_000);
  });
});
