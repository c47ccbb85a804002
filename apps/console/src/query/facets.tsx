import { useState, type ReactNode } from 'react';
import { pairsOf, type Backend, type Bytes, type Reply } from '../backend/backend.js';
import { refined } from '../expression/algebra.js';
import { keysOf } from '../expression/tokens.js';
import { escapeGlob } from '../keys/find-keys.js';
import { useLive } from '../live/use-live.js';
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
async function readGroups(backend: Backend, expression: string, pattern: string): Promise<[string, Facet[]][]> {
  const reply = await backend.call<Reply[]>('SQ.FACETS', expression, pattern, 'LIMIT', MAX_FACETS);
  const used = keysOf(expression);
  const groups = new Map<string, Facet[]>();
  for (const [key, count] of pairsOf<Bytes, number>(reply)) {
    // A key that is not text cannot be written into the expression.
    if (typeof key !== 'string' || used.includes(key)) continue;
    const prefix = /^[^:]+:(?=.)/s.exec(key)?.[0] ?? '';
    groups.set(prefix, [...(groups.get(prefix) ?? []), [key, count]]);
  }
  return [...groups].slice(0, MAX_GROUPS).sort(([a], [b]) => a.localeCompare(b));
}

interface Props {
  readonly expression: string;
  readonly count: number;
  readonly keyCount: number;
}

export function Facets({ expression, count, keyCount }: Props): ReactNode {
  const [typed, setTyped] = useState('');
  const pattern = useSettled(typed) || (keyCount > MAX_KEYS_UNASKED ? '' : '*');
  const { value: groups, error } = useLive(
    async (backend) =>
      pattern ? readGroups(backend, expression, /[*?[]/.test(pattern) ? pattern : `${pattern}*`) : [],
    [expression, pattern],
  );

  return (
    <Card
      title="Facets"
      className="facets"
      tools={<Field type="search" label="Facet keys" placeholder="Keys, as in tag:*" value={typed} onText={setTyped} />}
    >
      <Failure message={error} />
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
