import type { ReactNode } from 'react';
import { Card } from '../shell/parts.js';

const HEIGHT = 100;
const HEADROOM = 1.15;

interface Props {
  readonly title: string;
  readonly note: string;
  readonly values: readonly number[];
  format(value: number): string;
}

/** The latest value, over a chart of those before it whose scale starts at zero. */
export function Trend({ title, note, values, format }: Props): ReactNode {
  const top = HEADROOM * Math.max(1, ...values);
  const points = values.length > 1 ? values : [values[0], values[0]];
  const width = points.length - 1;
  const line = points.map((value, x) => `${x},${HEIGHT * (1 - value / top)}`).join(' ');
  return (
    <Card title={title} className="trend" tools={<span className="note">{note}</span>}>
      <strong>{format(values.at(-1)!)}</strong>
      <svg viewBox={`0 0 ${width} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden>
        <polygon points={`0,${HEIGHT} ${line} ${width},${HEIGHT}`} />
        <polyline points={line} />
      </svg>
    </Card>
  );
}
