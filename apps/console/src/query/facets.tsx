import { useEffect, useState, type ReactNode } from 'react';
import { messageOf, type LiveFacets } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { refined } from '../expression/algebra.js';
import { keysOf } from '../expression/tokens.js';
import { escapeGlob } from '../keys/find-keys.js';
import { useSettled } from '../live/use-settled.js';
import { Bar, Card, Failure, Field } from '../shell/parts.js';
import { queryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';

const MAX_FACETS = 200;
const MAX_GROUPS = 8;
const ROWS_PER_GROUP = 5;
/** With more keys than this, counting the result in every set is too much to do unasked. */
const MAX_KEYS_UNASKED = 100_000;

type Facet = [key: string, count: number];

/** Facets by the start of their keys, up to the first colon. The expression's own keys are left out. */
function groupsOf(expression: string, facets: NonNullable<LiveFacets['facets']>): [string, Facet[]][] {
  const used = keysOf(expression);
  const groups = new Map<string, Facet[]>();
  for (const { key, count } of facets) {
    // A key that is not text cannot be written into the expression.
    if (typeof key !== 'string' || used.includes(key)) continue;
    const prefix = /^[^:]+:(?=.)/s.exec(key)?.[0] ?? '';
    groups.set(prefix, [...(groups.get(prefix) ?? []), [key, count]]);
  }
  return [...groups].slice(0, MAX_GROUPS).sort(([a], [b]) => a.localeCompare(b));
}

/** The latest facets outlast an error and a change of inputs, so that the page does not flicker. */
function useFacets(expression: string, pattern: string): LiveFacets {
  const backend = useBackend();
  const [live, setLive] = useState<LiveFacets>({});
  useEffect(() => {
    if (pattern === '') return undefined;
    const update = ({ facets, error }: LiveFacets): void =>
      setLive((former) => ({ facets: facets ?? former.facets, error }));
    return backend.watchFacets(expression, { facets: pattern, limit: MAX_FACETS }, update);
  }, [backend, expression, pattern]);
  return pattern === '' ? { facets: [] } : live;
}

interface Props {
  readonly expression: string;
  readonly count: number;
  readonly keyCount: number;
}

export function Facets({ expression, count, keyCount }: Props): ReactNode {
  const [typed, setTyped] = useState('');
  const pattern = useSettled(typed) || (keyCount > MAX_KEYS_UNASKED ? '' : '*');
  const { facets, error } = useFacets(expression, /^$|[*?[]/.test(pattern) ? pattern : `${pattern}*`);
  const groups = facets && groupsOf(expression, facets);

  return (
    <Card
      title="Facets"
      className="facets"
      tools={<Field type="search" label="Facet keys" placeholder="Keys, as in tag:*" value={typed} onText={setTyped} />}
    >
      <Failure message={error ? messageOf(error) : undefined} />
      {groups?.length === 0 && (
        <p className="empty">
          {pattern ? 'No other set here shares a member with the result.' : 'There are many keys. Type a pattern.'}
        </p>
      )}
      {groups?.map(([prefix, facets]) => {
        const rows = groups.length === 1 || !prefix ? facets : facets.slice(0, ROWS_PER_GROUP);
        return (
          <div key={prefix} className="facet-group">
            <h3>
              {prefix ? shown(prefix.slice(0, -1)) : 'sets'}
              {rows.length < facets.length && (
                <button className="plain" onClick={() => setTyped(`${escapeGlob(prefix)}*`)}>
                  Show more
                </button>
              )}
            </h3>
            <ul>
              {rows.map(([key, held]) => (
                <li key={key}>
                  <a href={queryLink(refined(expression, '&', key))} aria-label={`${shown(key)}: ${formatCount(held)}`}>
                    <Bar share={held / count} />
                    <bdi title={shown(key)}>{shown(key.slice(prefix.length))}</bdi>
                    <span className="figure">{formatCount(held)}</span>
                  </a>
                  <a
                    className="exclude"
                    href={queryLink(refined(expression, '-', key))}
                    title={`Leave out ${shown(key)}`}
                    aria-label={`Leave out ${shown(key)}`}
                  />
                </li>
              ))}
            </ul>
          </div>
        );
      })}
    </Card>
  );
}
