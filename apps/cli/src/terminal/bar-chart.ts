import { grouped } from './output.js';

const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];
const MAX_BAR_COLUMNS = 50;
const MIN_BAR_COLUMNS = 10;
const TWO_COLUMNS = /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\uff01-\uff60]/gu;
const NO_COLUMN = /[\p{Mn}\p{Cf}]/gu;

const widthOf = (text: string): number => [...text.replace(NO_COLUMN, '').replace(TWO_COLUMNS, '..')].length;

/** One line for each row. A label is never cut, so that it can be copied into the next query. */
export function barChart(rows: [label: string, count: number][], columns: number): string {
  const most = rows.reduce((max, [, count]) => (Number.isFinite(count) ? Math.max(max, count) : max), 0);
  const countColumns = rows.reduce((max, [, count]) => Math.max(max, grouped(count).length), 0);
  const widest = rows.reduce((max, [label]) => Math.max(max, widthOf(label)), 0);
  const labelColumns = Math.min(widest, Math.floor(columns / 2));
  const room = columns - labelColumns - countColumns - 4;
  const barColumns = Math.max(MIN_BAR_COLUMNS, Math.min(MAX_BAR_COLUMNS, room));
  const lines = rows.map(([label, count]) => {
    // A sum may be negative or infinite.
    const eighths = count > 0 ? Math.max(1, Math.round(8 * barColumns * Math.min(1, count / most))) : 0;
    const padding = ' '.repeat(Math.max(0, labelColumns - widthOf(label)));
    const bar = '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
    return `${label}${padding}  ${grouped(count).padStart(countColumns)} ${bar}\n`;
  });
  return lines.join('');
}
