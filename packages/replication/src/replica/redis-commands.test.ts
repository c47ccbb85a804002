import { Args } from '@setwise/engine/internal';
import { Request } from '@setwise/protocol';
import { installedPeers, startRedis } from '@setwise/testing';
import { expect, test } from 'vitest';
import { startInstance } from '../../test/instance.js';
import { effectOf } from './redis-commands.js';

const argsOf = (words: string[]) => new Args(Request.of(words));

test.each([
  ['XGROUP CREATE k g $', 'edits', [2]],
  ['GEOSEARCHSTORE d k FROMMEMBER m BYRADIUS 1 m', 'replaces', [1]],
  ['SORT k STORE d GET store ALPHA', 'replaces', [3]],
  ['SORT store store store store d', 'replaces', [5]],
  ['GEORADIUSBYMEMBER k store 1 m STOREDIST d', 'replaces', [6]],
  ['json.del k $', 'shrinks', [1]],
])('%s', (line, kind, keys) => {
  const args = argsOf(line.split(' '));
  const effect = effectOf(args)!;
  expect([effect.kind, 'keys' in effect && effect.keys(args)]).toEqual([kind, keys]);
});

test.each(installedPeers())('every write command of $name is applied or classed', async (peer) => {
  await using redis = await startRedis({ peer });
  const { commands } = startInstance().engine;
  const rows = (await redis.client.call<any[]>('COMMAND')).flatMap((row) => [row, ...row[9]]);
  const writes = rows.filter(([, , flags]) => flags.includes('write')).map(([name]) => name.toLowerCase() as string);
  expect(writes.length).toBeGreaterThan(100);
  const unclassed = writes.filter((id) => !commands.get(id)?.writes && !effectOf(argsOf(id.split('|'))));
  expect(unclassed).toEqual([]);
});
