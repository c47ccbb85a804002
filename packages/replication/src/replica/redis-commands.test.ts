import { Args } from '@setwise/engine/host';
import { Request } from '@setwise/protocol';
import { expect, test } from 'vitest';
import { effectOf } from './redis-commands.js';

test.each([
  ['XGROUP CREATE k g $', { kind: 'none' }],
  ['BITOP NOT d k', { kind: 'edits', index: 2 }],
  ['GEOSEARCHSTORE d k FROMMEMBER m BYRADIUS 1 m', { kind: 'replaces', index: 1 }],
  ['SORT k STORE d GET store ALPHA', { kind: 'replaces', index: 3 }],
  ['SORT store store store store d', { kind: 'replaces', index: 5 }],
  ['GEORADIUSBYMEMBER k store 1 m STOREDIST d', { kind: 'replaces', index: 6 }],
  ['JSON.SET k $ 1', { kind: 'unknown', lastIndex: 1 }],
  ['MSETEX 2 a 1 b 2', { kind: 'unknown', lastIndex: 5 }],
])('%s', (line, effect) => {
  const words = line.split(' ');
  expect(effectOf(words[0], new Args(Request.of(words)))).toEqual(effect);
});
