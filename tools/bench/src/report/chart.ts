export interface BarGroup {
  title: string;
  bars: { name: string; ratio: number }[];
}

const WIDTH = 820;
const LINE_HEIGHT = 16;
const LABEL_END = 300;
const DECADE_WIDTH = 110;
/** The axis spans these powers of ten. A longer bar is cut off, and its label still gives its ratio. */
const DECADES = [-1, 0, 1, 2, 3];

const STYLE = `
  text { font: 11px system-ui, sans-serif; fill: #1f2328 }
  .title { font-weight: 600; font-size: 13px }
  .paper { fill: #fff } .grid { stroke: #d1d9e0 }
  .win { fill: #54aeff } .loss { fill: #fb8f44 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc } .paper { fill: #0d1117 } .grid { stroke: #3d444d }
  }`;

/** Bars on a logarithmic axis, which run from 1 to the right where Setwise wins and to the left where it loses. */
export function drawChart(groups: BarGroup[]): string {
  const marks: string[] = [];
  let y = 3 * LINE_HEIGHT;
  for (const { title, bars } of groups) {
    y += 1.5 * LINE_HEIGHT;
    marks.push(text(LABEL_END, y, title, 'class="title" text-anchor="end"'));
    for (const bar of bars) marks.push(...drawBar(bar, (y += LINE_HEIGHT)));
  }
  const height = y + LINE_HEIGHT;
  const axis = DECADES.map((power) => 10 ** power).flatMap((ratio) => [
    `<path class="grid" d="M${xOf(ratio)} ${3.5 * LINE_HEIGHT}V${height - 8}"/>`,
    text(xOf(ratio), 3 * LINE_HEIGHT, label(ratio), 'text-anchor="middle"'),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" viewBox="0 0 ${WIDTH} ${height}">`,
    `<style>${STYLE}</style>`,
    '<rect class="paper" width="100%" height="100%"/>',
    text(LINE_HEIGHT, 1.5 * LINE_HEIGHT, 'How many times faster or smaller Setwise is than its peer', 'class="title"'),
    ...axis,
    ...marks,
    '</svg>\n',
  ].join('\n');
}

function drawBar({ name, ratio }: BarGroup['bars'][number], y: number): string[] {
  const [left, right] = [xOf(Math.min(1, ratio)), xOf(Math.max(1, ratio))];
  return [
    text(LABEL_END, y, name, 'text-anchor="end"'),
    `<rect class="${ratio < 1 ? 'loss' : 'win'}" x="${left}" y="${y - 9}" width="${right - left}" height="10"/>`,
    text(right + 5, y, label(ratio)),
  ];
}

function xOf(ratio: number): number {
  const power = Math.min(Math.max(Math.log10(ratio), DECADES[0]), DECADES.at(-1)!);
  return Math.round(LABEL_END + 10 + (power - DECADES[0]) * DECADE_WIDTH);
}

function label(ratio: number): string {
  return `${ratio.toLocaleString('en-US')}×`;
}

function text(x: number, y: number, content: string, attributes = ''): string {
  const escaped = content.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}
