import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import type { Row, Suite } from '../suite.js';
import { SUITES } from '../suites/index.js';
import { CPU_HEADINGS, HEADINGS, toCells } from './cells.js';
import { type BarGroup, drawChart } from './chart.js';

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
  const old = readFileSync(path, 'utf8');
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
  const headings = ['', ...HEADINGS, ...(rows.some(({ cpu }) => cpu) ? CPU_HEADINGS : [])];
  const alignments = headings.map((_, column) => (column < 2 ? '---' : '--:'));
  const table = [headings, alignments, ...rows.map(toCells)].map(line);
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
  const { charted } = suite;
  if (!lines || !charted) return [];
  const bars = lines.slice(2).flatMap((line) => {
    const [, name, , , , ratio] = line.split(/(?<!\\)\|/).map((cell) => cell.trim().replaceAll('\\', ''));
    return charted.test(name) ? { name, ratio: Number(ratio.replaceAll(',', '')) } : [];
  });
  return [{ title: suite.title, bars }];
}
