import type { ReactNode } from 'react';
import { Card } from '../shell/parts.js';
import { roundStep } from '../text/figures.js';

/** Of the drawing, which is stretched to fit. */
const SIZE = 100;
const MAX_STEPS = 4;
const WINDOW_SECONDS = 60;
const SECONDS_AGO = [60, 45, 30, 15, 0];

interface Props {
  readonly title: string;
  readonly note: string;
  readonly points: readonly { readonly atMs: number; readonly value: number }[];
  /** The unit in which the marks of the axis are round, given the highest value. */
  readonly unitOf?: (highest: number) => number;
  format(value: number): string;
}

/** The latest value, over a chart of the last minute whose scale starts at zero. */
export function Trend({ title, note, points, unitOf = () => 1, format }: Props): ReactNode {
  const latest = points.at(-1)!;
  const recent = points.filter(({ atMs }) => latest.atMs - atMs <= 1000 * WINDOW_SECONDS);
  const highest = Math.max(MAX_STEPS, ...recent.map(({ value }) => value));
  const step = unitOf(highest) * roundStep(highest / unitOf(highest) / MAX_STEPS);
  const marks = Array.from({ length: Math.ceil(highest / step) + 1 }, (_, i) => i * step).reverse();
  const xOf = (atMs: number): number => SIZE * (1 - (latest.atMs - atMs) / 1000 / WINDOW_SECONDS);
  const yOf = (value: number): number => SIZE * (1 - value / marks[0]);
  const line = [recent[0], ...recent].map(({ atMs, value }) => `${xOf(atMs)},${yOf(value)}`).join(' ');

  return (
    <Card title={title} className="trend" tools={<span className="note">{note}</span>}>
      <strong>{format(latest.value)}</strong>
      <div className="chart">
        <ul className="y-axis" aria-label="Scale">
          {marks.map((mark) => (
            <li key={mark}>{format(mark)}</li>
          ))}
        </ul>
        <svg viewBox={`0 0 ${SIZE} ${SIZE}`} preserveAspectRatio="none" aria-hidden>
          <polygon points={`${xOf(recent[0].atMs)},${SIZE} ${line} ${SIZE},${SIZE}`} />
          {marks.map((mark) => (
            <line key={mark} x2={SIZE} y1={yOf(mark)} y2={yOf(mark)} />
          ))}
          <polyline points={line} />
        </svg>
        <ul className="x-axis" aria-label="Time">
          {SECONDS_AGO.map((seconds) => (
            <li key={seconds}>{seconds === 0 ? 'now' : `−${seconds} s`}</li>
          ))}
        </ul>
      </div>
    </Card>
  );
}
