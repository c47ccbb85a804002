import { useState, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { useMayWrite } from '../backend/context.js';
import { useCatalog } from '../catalog/catalog.js';
import { formatScore, numberOf } from '../catalog/columns.js';
import { useAction } from '../live/use-action.js';
import { useLive } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { useTrail } from '../live/use-trail.js';
import { arrivalsOf, GRID_PAGE_SIZE, MemberGrid } from '../members/member-grid.js';
import { MemberName } from '../members/member-name.js';
import { MAX_SORTED_MEMBERS, readPage, type Page, type Place } from '../results/runs.js';
import { Card, Failure, Field, onSingleClick, Pager } from '../shell/parts.js';
import { identityOf, shown } from '../text/bytes.js';
import { formatCount, formatDeadline } from '../text/figures.js';
import { COMMANDS, readItems, runOf, withExactMatch, type Collection, type Item } from './read-items.js';

const TABLE_PAGE_SIZE = 20;

interface ShownPage extends Page {
  readonly place?: Place;
  readonly items: readonly Item[];
  readonly arrivals: ReadonlySet<string>;
}

const hasDeadline = ({ ttlMs = -1 }: Item): boolean => ttlMs >= 0;

/** One page of a set's or a sorted set's members, or of a hash's fields. */
export function Items(collection: Collection): ReactNode {
  const { name, type, length } = collection;
  const [typed, setTyped] = useState('');
  const sought = useSettled(typed);
  const pageSize = type === 'set' ? GRID_PAGE_SIZE : TABLE_PAGE_SIZE;
  const isUnsorted = type === 'set' && length > MAX_SORTED_MEMBERS;
  const listing = JSON.stringify([type, sought, isUnsorted]);
  const { place, pageNumber, back, forward } = useTrail<Place>(listing);
  const { value: page, error: readError } = useLive<ShownPage>(
    async (backend, previous) => {
      const { members: found, next } = await readPage(backend, [runOf(collection, sought)], pageSize, place);
      const members = sought ? await withExactMatch(backend, collection, sought, found, !place) : found;
      const items = await readItems(backend, collection, members);
      return { members, items, next, place, arrivals: arrivalsOf(members, previous?.members) };
    },
    [listing, place],
  );
  const { run, error = readError } = useAction();
  const onRemove = useMayWrite()
    ? (item: Bytes) => run((backend) => backend.call(COMMANDS[type].remove, name, item))
    : undefined;
  const next = page?.place === place ? page?.next : undefined;
  const noun = type === 'hash' ? 'field' : 'member';

  return (
    <Card
      title={type === 'hash' ? 'Fields' : 'Members'}
      className="members"
      tools={<Field type="search" label={`Find a ${noun}`} value={typed} onText={setTyped} />}
    >
      <Failure message={error} />
      {page &&
        page.items.length > 0 &&
        (type === 'set' && !page.items.some(hasDeadline) ? (
          <MemberGrid {...page} onRemove={onRemove} />
        ) : (
          <ItemTable collection={collection} page={page} onRemove={onRemove} />
        ))}
      {page?.items.length === 0 && (
        <p className="empty">
          {next
            ? 'None so far. Next searches on.'
            : sought
              ? `No ${noun} matches.`
              : 'No members here. They show as they come.'}
        </p>
      )}
      <Pager onPrevious={back} onNext={next && (() => forward(next))}>
        Page {formatCount(pageNumber)}
        {!sought && ` of ${formatCount(Math.max(pageNumber, Math.ceil(length / pageSize)))}`}
        {!sought && isUnsorted && ', unsorted'}
      </Pager>
    </Card>
  );
}

interface TableProps {
  readonly collection: Collection;
  readonly page: ShownPage;
  readonly onRemove?: (item: Bytes) => void;
}

function ItemTable({ collection: { name: key, type }, page: { items, arrivals }, onRemove }: TableProps): ReactNode {
  const isDates = useCatalog().value?.columns.some(({ id, kind }) => id === key && kind === 'dates');
  const hasDeadlines = items.some(hasDeadline);
  return (
    <div className="table-box">
      <table>
        <thead>
          <tr>
            <th>{type === 'hash' ? 'field' : 'member'}</th>
            {type === 'hash' && <th>value</th>}
            {type === 'zset' && <th className="number">score</th>}
            {isDates && <th className="number">as a time, in UTC</th>}
            {hasDeadlines && <th className="number">expires</th>}
            {onRemove && <td />}
          </tr>
        </thead>
        <tbody>
          {items.map(({ name, value = '', ttlMs }) => (
            <tr key={identityOf(name)} className={arrivals.has(identityOf(name)) ? 'arrived' : undefined}>
              <th scope="row">{type === 'hash' ? <bdi>{shown(name)}</bdi> : <MemberName member={name} />}</th>
              {type === 'hash' && (
                <td className="text">
                  <code>{shown(value)}</code>
                </td>
              )}
              {type === 'zset' && <td className="number">{shown(value)}</td>}
              {isDates && <td className="number">{formatScore('dates', numberOf(value))}</td>}
              {hasDeadlines && <td className="number">{formatDeadline(ttlMs)}</td>}
              {onRemove && (
                <td className="tool">
                  <button
                    className="remove"
                    aria-label={`Remove ${shown(name)}`}
                    onClick={onSingleClick(() => onRemove(name))}
                  />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
