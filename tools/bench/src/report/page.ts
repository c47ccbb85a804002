import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import type { Row, Suite } from '../suite.js';
import { SUITES } from '../suites/index.js';
import { HEADINGS, toCells } from './cells.js';
import { type BarGroup, drawChart } from './chart.js';

const INTRODUCTION = `# Performance

Each ratio is the peer's cost divided by Setwise's, in the same run: above 1, Setwise wins. The peer is Redis unless the
row names another. [The benchmark](../tools/bench/README.md) writes the tables and the chart.

![The ratios of the tables below](performance.svg)
`;

export interface Result {
  suite: Suite;
  rows: Row[];
  command: string;
  machine: string;
}

/**
 * Replaces one suite's section of performance.md, or adds it, and leaves all other text as it is. The page is the only
 * record of the figures, so the chart is drawn from its tables.
 */
export async function writePage(folder: string, result: Result): Promise<void> {
  const path = join(folder, 'performance.md');
  const old = existsSync(path) ? readFileSync(path, 'utf8') : INTRODUCTION;
  const place = sectionPattern(result.suite);
  const text = place.test(old) ? old.replace(place, () => section(result)) : `${old}\n${section(result)}\n`;
  const page = await format(text, { ...(await resolveConfig(path)), parser: 'markdown' });
  writeFileSync(path, page);
  writeFileSync(join(folder, 'performance.svg'), drawChart(SUITES.flatMap((suite) => readBars(page, suite))));
}

function sectionPattern({ name }: Suite): RegExp {
  return new RegExp(`<!-- bench ${name} -->.*?<!-- end -->`, 's');
}

function section({ suite, rows, command, machine }: Result): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replace(/[|*]/g, '\\$&')).join(' | ')} |`;
  const table = [['', ...HEADINGS], ['---', ...HEADINGS.map(() => '--:')], ...rows.map(toCells)].map(line);
  return [
    `<!-- bench ${suite.name} -->`,
    `## ${suite.title}`,
    suite.method,
    table.join('\n'),
    `<sub>\`${command}\` on ${machine}.</sub>`,
    '<!-- end -->',
  ].join('\n\n');
}

function readBars(page: string, suite: Suite): BarGroup[] {
  const lines = sectionPattern(suite).exec(page)?.[0].match(/^\|.*/gm);
  if (!lines) return [];
  const toNumber = (cell: string): number => parseFloat(cell.replaceAll(',', ''));
  const bars = lines.slice(2).map((line) => {
    const [, name, , , ratio, target] = line.split(/(?<!\\)\|/).map((cell) => cell.trim().replaceAll('\\', ''));
    return { name, ratio: toNumber(ratio), target: target ? toNumber(target) : undefined };
  });
  return [{ title: suite.title, bars }];
}
