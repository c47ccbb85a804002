import { useState, type ReactNode } from 'react';
import { optional, type Backend, type Bytes } from '../backend/backend.js';
import { useCatalog } from '../catalog/catalog.js';
import { formatScore, numberOf } from '../catalog/columns.js';
import { globOf } from '../keys/find-keys.js';
import { useLive } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { Card, Failure, Field } from '../shell/parts.js';
import { keyLink } from '../shell/route.js';
import { identityOf, shown } from '../text/bytes.js';
import { counted, formatDeadline, formatNumber } from '../text/figures.js';

const MAX_ROWS = 200;

interface Holder {
  readonly key: Bytes;
  readonly score?: number;
  readonly ttlMs?: number;
}

async function describe(backend: Backend, key: Bytes, member: string): Promise<Holder> {
  if ((await backend.call('TYPE', key)) === 'zset')
    return { key, score: numberOf(await backend.call('ZSCORE', key, member)) };
  return { key, ttlMs: (await optional(backend.call<number[]>('SPTTL', key, 'MEMBERS', 1, member)))?.[0] };
}

async function readHolders(backend: Backend, glob: string, member: string): Promise<{ count: number; rows: Holder[] }> {
  const keys = await backend.call<Bytes[]>('SQ.SETSOF', glob, member);
  const rows = await Promise.all(keys.slice(0, MAX_ROWS).map((key) => describe(backend, key, member)));
  return { count: keys.length, rows };
}

/** The sets and sorted sets that have one member. */
export function MemberView({
  member,
  onChange,
}: {
  readonly member: string;
  onChange(member: string): void;
}): ReactNode {
  const { value: catalog } = useCatalog();
  const [typed, setTyped] = useState('');
  const filter = useSettled(typed);
  const sought = useSettled(member);
  // Looking into every key of a large database is too much to do unasked.
  const glob = filter ? globOf(filter) : catalog?.isPartial === false ? '*' : undefined;
  const { value, error } = useLive(
    async (backend) => (glob ? readHolders(backend, glob, sought) : undefined),
    [glob, sought],
  );

  function scoreText({ key, score }: Holder): string {
    const kind = catalog?.columns.find(({ id }) => id === key)?.kind;
    return score === undefined ? '' : kind === 'dates' ? formatScore(kind, score) : formatNumber(score);
  }

  return (
    <div className="stack narrow">
      <Card title="Member">
        <Field label="Member" className="large" data-shortcut value={member} onText={onChange} />
      </Card>
      <Card
        title="Sets that have it"
        tools={<Field type="search" label="Filter keys" value={typed} onText={setTyped} />}
      >
        <Failure message={error} />
        {!glob && catalog && (
          <p className="empty">
            There are many keys. Type a filter, or{' '}
            <button className="plain" onClick={() => setTyped('*')}>
              look in all of them
            </button>
          </p>
        )}
        {value?.count === 0 && <p className="empty">No set or sorted set here has this member.</p>}
        {value && value.count > 0 && (
          <>
            <div className="table-box">
              <table>
                <thead>
                  <tr>
                    <th>key</th>
                    <th className="number">score</th>
                    <th className="number">expires</th>
                  </tr>
                </thead>
                <tbody>
                  {value.rows.map((row) => (
                    <tr key={identityOf(row.key)}>
                      <th scope="row">
                        <a href={typeof row.key === 'string' ? keyLink(row.key) : undefined}>
                          <code>{shown(row.key)}</code>
                        </a>
                      </th>
                      <td className="number">{scoreText(row)}</td>
                      <td className="number">{formatDeadline(row.ttlMs)}</td>
                    </tr>
                  ))}
                </tbody>
              </table>
            </div>
            <p className="note">
              It is in {counted(value.count, 'key')}.{value.count > MAX_ROWS && ` These are the first ${MAX_ROWS}.`}
            </p>
          </>
        )}
      </Card>
    </div>
  );
}
