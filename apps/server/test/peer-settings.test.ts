import { installedPeers, REDIS_7, REDIS_8, startRedis, startSetwise, stopAll } from '@setwise/testing';
import fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { settingsOf } from '../src/settings/load.js';

afterEach(stopAll);

/** conda-forge's Valkey comes without a config file. Debian's file is not readable by every user. */
const STOCK_FILES = new Map([
  [REDIS_7, '/etc/redis/redis.conf'],
  [REDIS_8, join(REDIS_8.folder, 'etc', 'redis.conf')],
]);

function isReadable(path = '') {
  try {
    fs.accessSync(path, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

const startFrom = (config: string) => startSetwise({ config, flags: ['--logfile', '', '--pidfile', ''] });

describe.each(installedPeers())('$name', (peer) => {
  test('every setting is accepted at its default, hidden ones too', async () => {
    const { client } = await startRedis({ peer });
    // CONFIG GET gives a hidden setting only to a client that names it, and the program's text holds every name.
    const words = new Set(fs.readFileSync(peer.program('server')!, 'latin1').match(/(?<=\0)[a-z][\w.-]{1,60}(?=\0)/g));
    const listed = await client.call<string[]>('CONFIG', 'GET', '*');
    const all = await client.call<string[]>('CONFIG', 'GET', '*', ...words);
    expect(all.length).toBeGreaterThan(listed.length);
    const directives = all.flatMap((name, i) => (i % 2 ? [] : [{ name, words: [all[i + 1]], place: name }]));
    expect(settingsOf(directives).ignored).toContain('key-load-delay');
  });

  test('a file in which it wrote every setting and its users starts the server', async () => {
    const theirs = await startRedis({ peer, config: 'enable-debug-command yes\nuser ann on >pw ~a:* +@read\n' });
    expect(await theirs.client.call('DEBUG', 'CONFIG-REWRITE-FORCE-ALL')).toBe('OK');
    const { client } = await startFrom(fs.readFileSync(theirs.configPath, 'utf8'));
    expect(await client.request('AUTH ann pw\r\nSCARD a:1\r\n', 2)).toEqual(['OK', 0]);
  });

  test.runIf(isReadable(STOCK_FILES.get(peer)))('its stock file starts the server, with a note', async () => {
    const server = await startFrom(fs.readFileSync(STOCK_FILES.get(peer)!, 'utf8'));
    await server.stop();
    expect(server.log).toMatch(/daemonize.*Ignoring settings/);
  });
});

test('directives that CONFIG GET never gives are ignored, or refused with a reason', () => {
  const load = (name: string) => settingsOf([{ name, words: ['1'], place: name }]);
  for (const name of ['list-max-ziplist-entries', 'lua-replicate-commands', 'dynamic-hz', 'events-per-io-thread']) {
    expect(load(name).ignored).toEqual([name]);
  }
  for (const name of ['rename-command', 'loadmodule', 'sentinel']) expect(() => load(name)).toThrow(/honour this: \w/);
});
