import { expect, test } from 'vitest';
import { LiveSettings } from './live-settings.js';
import { DEFAULTS } from './table.js';

test('when a change cannot be applied, those before it are undone', () => {
  const live = new LiveSettings({ ...DEFAULTS });
  const seen: number[] = [];
  live.onChange(['idleTimeoutSeconds'], () => seen.push(live.values.idleTimeoutSeconds));
  live.onChange(['maxClients'], () => {
    throw new Error('no room');
  });
  const change = () => live.change(Object.entries({ timeout: '5', MaxClients: '6' }));
  expect(change).toThrow(expect.objectContaining({ setting: 'MaxClients', message: 'no room' }));
  expect([seen, live.values]).toEqual([[5, 0], DEFAULTS]);
});
