import { useEffect, useState, type ReactNode } from 'react';
import { messageOf, type LiveFacets } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import type { SetColumn } from '../catalog/columns.js';
import { Bar, Failure } from '../shell/parts.js';
import { useQueryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';
import { choicesOf } from './choices.js';

const MAX_FACETS = 200;
const FIRST_ROWS = 6;

/** The latest facets outlast an error and a change of inputs, so that the page does not flicker. */
function useFacets(expression: string, pattern: string): LiveFacets {
  const backend = useBackend();
  const [live, setLive] = useState<LiveFacets>({});
  useEffect(() => {
    const update = ({ facets, error }: LiveFacets): void =>
      setLive((former) => ({ facets: facets ?? former.facets, error }));
    return backend.watchFacets(expression, { facets: pattern, limit: MAX_FACETS }, update);
  }, [backend, expression, pattern]);
  return live;
}

interface Props {
  readonly expression: string;
  readonly column: SetColumn;
  /** Leaves out keys that the column's pattern matches, but that are shown elsewhere. */
  readonly isShown: (key: string) => boolean;
}

/** The sets of one column, each with the number of members that it has among those that the other clauses take. */
export function FacetGroup({ expression, column, isShown }: Props): ReactNode {
  const linkTo = useQueryLink();
  const [isExpanded, setIsExpanded] = useState(false);
  const choices = choicesOf(expression, column);
  const { facets, error } = useFacets(choices.others, column.id);
  if (!facets && !error) return null;

  const counts = new Map<string, number>();
  // A key that is not text cannot be written into the expression.
  for (const { key, count } of facets ?? []) if (typeof key === 'string' && isShown(key)) counts.set(key, count);
  const isCut = facets?.length === MAX_FACETS;
  const picked = [...choices.chosen, ...choices.excluded].filter(isShown);
  const keys = [...new Set([...counts.keys(), ...picked])];
  const rows = keys.filter((key, i) => isExpanded || i < FIRST_ROWS || picked.includes(key));
  const highest = Math.max(1, ...counts.values());
  if (keys.length === 0 && !error) return null;

  return (
    <div className="facet-group" role="group" aria-label={column.label}>
      <h3>
        {shown(column.label)}
        {(isExpanded || rows.length < keys.length) && (
          <button className="plain" onClick={() => setIsExpanded(!isExpanded)}>
            {isExpanded ? 'Show fewer' : `${keys.length - rows.length}${isCut ? '+' : ''} more`}
          </button>
        )}
      </h3>
      <Failure message={error ? messageOf(error) : undefined} />
      <ul>
        {rows.map((key) => {
          const count = counts.get(key) ?? 0;
          const figure = counts.has(key) || !isCut ? formatCount(count) : '';
          const isExcluded = choices.excluded.includes(key);
          const exclusion = `${isExcluded ? 'Stop leaving out' : 'Leave out'} ${shown(key)}`;
          return (
            <li key={key} className={isExcluded ? 'excluded' : undefined}>
              <a
                href={linkTo(choices.toggleChosen(key))}
                aria-label={`${shown(key)}: ${figure}`}
                aria-current={choices.chosen.includes(key)}
              >
                <Bar share={count / highest} />
                <span className="tick" aria-hidden />
                <bdi title={shown(key)}>{shown(key.slice(column.prefix.length))}</bdi>
                <span className="figure">{figure}</span>
              </a>
              <a
                className="exclude"
                href={linkTo(choices.toggleExcluded(key))}
                title={exclusion}
                aria-label={exclusion}
              />
            </li>
          );
        })}
      </ul>
      {isExpanded && isCut && <p className="note">These are the {MAX_FACETS} largest.</p>}
    </div>
  );
}
