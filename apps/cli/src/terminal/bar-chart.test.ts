import { expect, test } from 'vitest';
import { barChart } from './bar-chart.js';

test('bars are to scale, the least still shows, and wide characters line up', () => {
  const rows: [string, number][] = [
    ['tag:red', 1000],
    ['tag:青', 550],
    ['tag:x', 1],
  ];
  expect(barChart(rows, 26).split('\n')).toEqual([
    'tag:red  1,000 ██████████',
    'tag:青     550 █████▌',
    'tag:x        1 ▏',
    '',
  ]);
});
