import type { ReactNode } from 'react';
import { queryLink } from '../shell/route.js';
import { Bar } from '../shell/parts.js';
import { counted, formatCount } from '../text/figures.js';
import { isInside, setColour, type Overlaps } from './regions.js';

const MAX_ROWS = 12;

/** One row for each region that has members, the result's first: dots for the sets that it lies in, and its size. */
export function UpSet({ overlaps: { keys, regions } }: { readonly overlaps: Overlaps }): ReactNode {
  const filled = regions
    .filter(({ count }) => count > 0)
    .sort((a, b) => Number(b.isInResult) - Number(a.isInResult) || b.count - a.count);
  const rows = filled.slice(0, MAX_ROWS);
  if (rows.length === 0) return <p className="empty">There are no members to draw.</p>;
  // The result sets the scale, or one huge region outside it would flatten every bar. A longer bar fades out.
  const fullScale = rows[0].count;

  return (
    <div className="upset" role="group" aria-label="UpSet plot">
      {rows.map(({ mask, expression, count, isInResult }) => (
        <a
          key={mask}
          href={queryLink(expression)}
          title={expression}
          className={isInResult ? 'in-result' : count > fullScale ? 'off-scale' : undefined}
          aria-label={`${expression}: ${formatCount(count)}${isInResult ? ', in the result' : ''}`}
        >
          <Dots sets={keys.map((_, set) => isInside(mask, set))} />
          <Bar share={count / fullScale} />
          <span className="figure">{formatCount(count)}</span>
        </a>
      ))}
      {filled.length > rows.length && <p className="note">and {counted(filled.length - rows.length, 'more region')}</p>}
    </div>
  );
}

const STEP = 20;
const centreOf = (set: number): number => (set + 0.5) * STEP;

function Dots({ sets }: { readonly sets: readonly boolean[] }): ReactNode {
  const y = STEP / 2;
  return (
    <svg width={sets.length * STEP} height={STEP} aria-hidden>
      {sets.includes(true) && (
        <line x1={centreOf(sets.indexOf(true))} x2={centreOf(sets.lastIndexOf(true))} y1={y} y2={y} />
      )}
      {sets.map((isIn, set) => (
        <circle key={set} cx={centreOf(set)} cy={y} r={isIn ? 5.5 : 3} className={isIn ? setColour(set) : 'outside'} />
      ))}
    </svg>
  );
}
