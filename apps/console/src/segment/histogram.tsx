import { useState, type PointerEvent, type ReactNode } from 'react';
import { formatScore, type ScoreColumn } from '../catalog/columns.js';
import { useLive } from '../live/use-live.js';
import { Failure } from '../shell/parts.js';
import { goTo, useQueryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { formatCount, formatTick } from '../text/figures.js';
import { edgesOf, isBinIn, rangeOfBins } from './bins.js';
import { RangeFields } from './range-fields.js';
import { rangeChoiceOf, type Range } from './ranges.js';

const RECENT_DAYS = [7, 30, 365];

interface Drag {
  readonly from: number;
  readonly to: number;
}

/** The scores of the members that the other clauses take. A drag across the bars picks a range. */
export function Histogram({ expression, column }: { readonly expression: string; column: ScoreColumn }): ReactNode {
  const linkTo = useQueryLink();
  const [drag, setDrag] = useState<Drag>();
  const { id, kind, label } = column;
  const { range, others, withRange } = rangeChoiceOf(expression, id);
  const { value, error } = useLive(
    async (backend) => {
      const edges = edgesOf(column);
      const bounds = edges.slice(1, -1);
      const counts = await backend.call<number[]>(
        'SQ.HISTOGRAM',
        others,
        id,
        'BOUNDS',
        bounds.length,
        ...bounds.map(String),
      );
      return { edges, counts, nowMs: Date.now() };
    },
    [others, id, String(edgesOf(column))],
  );
  const hasRange = Boolean(range.low ?? range.high);
  if (!value) return <Failure message={error} />;
  const { edges, counts, nowMs } = value;
  const highest = Math.max(...counts);
  if (highest === 0 && !hasRange) return null;

  const choose = (next: Range): void => goTo(linkTo(withRange(next)));
  const dragged = drag && rangeOfBins(kind, edges, Math.min(drag.from, drag.to), Math.max(drag.from, drag.to));
  const tickOf = (edge: number): string => (kind === 'dates' ? formatScore(kind, edge) : formatTick(edge));

  function binAt({ clientX, currentTarget }: PointerEvent): number {
    const { left, width } = currentTarget.getBoundingClientRect();
    return Math.max(0, Math.min(counts.length - 1, Math.floor(((clientX - left) / width) * counts.length)));
  }

  function startDrag(event: PointerEvent): void {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    setDrag({ from: binAt(event), to: binAt(event) });
  }

  function titleOf(bin: number): string {
    const from = bin === 0 ? '' : `from ${formatScore(kind, edges[bin])} `;
    const below = bin === counts.length - 1 ? '' : `below ${formatScore(kind, edges[bin + 1])}`;
    return `${`${from}${below}`.trim()}: ${formatCount(counts[bin])}`;
  }

  return (
    <div className="facet-group histogram" role="group" aria-label={label}>
      <h3>
        {shown(label)}
        {hasRange && (
          <a href={linkTo(withRange({}))} aria-label={`Clear the range of ${shown(label)}`}>
            Clear
          </a>
        )}
      </h3>
      <Failure message={error} />
      <div
        className={hasRange || drag ? 'bins ranged' : 'bins'}
        role="img"
        aria-label={`Histogram of ${shown(label)}`}
        onPointerDown={startDrag}
        onPointerMove={(event) => drag && setDrag({ ...drag, to: binAt(event) })}
        onPointerUp={() => dragged && choose(dragged)}
        onLostPointerCapture={() => setDrag(undefined)}
      >
        {counts.map((count, bin) => (
          <span
            key={bin}
            title={titleOf(bin)}
            className={isBinIn(dragged ?? range, edges, bin, nowMs) ? 'in' : undefined}
          >
            {count > 0 && <span style={{ height: `${(100 * count) / highest}%` }} />}
          </span>
        ))}
      </div>
      <p className="ticks" aria-hidden>
        <span>{tickOf(edges[0])}</span>
        <span>{tickOf(edges.at(-1)!)}</span>
      </p>
      <RangeFields key={JSON.stringify(dragged ?? range)} column={column} range={dragged ?? range} onChoose={choose} />
      {kind === 'dates' && (
        <p className="presets">
          Last
          {RECENT_DAYS.map((days) => (
            <a
              key={days}
              href={linkTo(withRange({ low: { value: `now-${days}d`, isIncluded: true } }))}
              aria-current={range.low?.value === `now-${days}d` && !range.high}
            >
              {days} days
            </a>
          ))}
        </p>
      )}
    </div>
  );
}
