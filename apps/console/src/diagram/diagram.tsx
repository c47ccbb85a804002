import type { ReactNode } from 'react';
import { useLive } from '../live/use-live.js';
import { Card, Failure } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';
import { readOverlaps, setColour, sizeOfSet, type Overlaps } from './regions.js';
import { UpSet } from './upset.js';
import { MAX_VENN_SETS, Venn } from './venn.js';

export function Diagram({ expression }: { readonly expression: string }): ReactNode {
  const { value: overlaps, error } = useLive((backend) => readOverlaps(backend, expression), [expression]);
  // An expression of comparisons alone has no sets to draw.
  if (overlaps?.keys.length === 0) return null;
  // A Venn diagram has no place for the part of a result that lies in none of its sets.
  const Drawing = overlaps && (overlaps.isWithinResult || overlaps.keys.length > MAX_VENN_SETS) ? UpSet : Venn;
  return (
    <Card title="Overlaps" className="diagram" tools={<span className="swatch">in the result</span>}>
      <Failure message={error} />
      {overlaps && (
        <div className="drawing">
          <Drawing overlaps={overlaps} />
          <Legend overlaps={overlaps} />
        </div>
      )}
    </Card>
  );
}

function Legend({ overlaps }: { readonly overlaps: Overlaps }): ReactNode {
  const { keys, keysLeftOut, isWithinResult } = overlaps;
  return (
    <div className="stack">
      <ul className="legend">
        {keys.map((key, set) => {
          const size = sizeOfSet(overlaps, set);
          return (
            <li key={key}>
              <code className={setColour(set)}>{shown(key)}</code>
              <span className="figure">{size === 0 && !isWithinResult ? 'no such set' : formatCount(size)}</span>
            </li>
          );
        })}
      </ul>
      {isWithinResult && (
        <p className="note">
          Only the members of the result are counted.
          {keysLeftOut > 0 && ` These are the first ${keys.length} of its ${keys.length + keysLeftOut} sets.`}
        </p>
      )}
    </div>
  );
}
