import type { ReactNode } from 'react';
import { queryLink } from '../shell/route.js';
import { formatCount, formatShortCount } from '../text/figures.js';
import { isInside, setColour, type Overlaps } from './regions.js';

type Point = readonly [x: number, y: number];

interface Layout {
  readonly radius: number;
  readonly centres: readonly Point[];
  /** Where each region's count stands, by its mask less one. */
  readonly labels: readonly Point[];
}

const [WIDTH, HEIGHT] = [360, 280];

// prettier-ignore
const LAYOUTS: readonly Layout[] = [
  { radius: 110, centres: [[180, 140]], labels: [[180, 140]] },
  { radius: 108, centres: [[122, 140], [238, 140]], labels: [[74, 140], [286, 140], [180, 140]] },
  {
    radius: 92,
    centres: [[130, 97], [230, 97], [180, 183]],
    labels: [[92, 78], [268, 78], [180, 66], [180, 230], [126, 158], [234, 158], [180, 126]],
  },
];

export const MAX_VENN_SETS = LAYOUTS.length;

/** The areas are not to scale. Each region is a link to its own members. */
export function Venn({ overlaps: { keys, regions } }: { readonly overlaps: Overlaps }): ReactNode {
  const { radius: r, centres, labels } = LAYOUTS[keys.length - 1];
  const discs = centres.map(([x, y]) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`);

  /** The whole drawing, clipped to the inside or the outside of each circle in turn. */
  const shapeOf = (mask: number): ReactNode =>
    discs.reduce(
      (shape, _, set) => <g clipPath={`url(#${isInside(mask, set) ? 'inside' : 'outside'}-${set})`}>{shape}</g>,
      <rect width={WIDTH} height={HEIGHT} />,
    );

  return (
    <svg className="venn" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} role="group" aria-label="Venn diagram">
      {discs.map((disc, set) => (
        <defs key={set}>
          <clipPath id={`inside-${set}`}>
            <path d={disc} />
          </clipPath>
          <clipPath id={`outside-${set}`}>
            <path d={`M0 0H${WIDTH}V${HEIGHT}H0z${disc}`} clipRule="evenodd" />
          </clipPath>
        </defs>
      ))}
      {regions.map(({ mask, expression, count, isInResult }) => (
        <a
          key={mask}
          href={queryLink(expression)}
          className={`region${isInResult ? ' in-result' : ''}${count === 0 ? ' vacant' : ''}`}
          aria-label={`${expression}: ${formatCount(count)}${isInResult ? ', in the result' : ''}`}
        >
          <title>{expression}</title>
          {shapeOf(mask)}
          <text x={labels[mask - 1][0]} y={labels[mask - 1][1]}>
            {formatShortCount(count)}
          </text>
        </a>
      ))}
      {discs.map((disc, set) => (
        <path key={set} d={disc} className={`outline ${setColour(set)}`} />
      ))}
    </svg>
  );
}
