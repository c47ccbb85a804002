import { useState, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import { useLive } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { Card, Failure, Field, Pager } from '../shell/parts.js';
import { identityOf } from '../text/bytes.js';
import { formatCount } from '../text/figures.js';
import { MemberGrid } from './member-grid.js';
import { lookUp, PAGE_SIZE, readPage, type Page, type Source } from './read-page.js';

/** A sorted page reads the whole result, while a scanned one costs a page. */
const MAX_SORTED_MEMBERS = 10_000;

interface Props extends Source {
  readonly count: number;
  readonly onRemove?: (member: Bytes) => void;
}

interface ShownPage extends Page {
  readonly start?: Bytes;
  /** The identities of the members that came while the page was open. */
  readonly arrivals: ReadonlySet<string>;
}

/** One page of a result, so that neither the page nor the wire ever holds more, whatever the result's size. */
export function Members({ count, onRemove, ...source }: Props): ReactNode {
  const [typed, setTyped] = useState('');
  const sought = useSettled(typed);
  const isSorted = count <= MAX_SORTED_MEMBERS;

  // A place in one listing means nothing in another.
  const listing = JSON.stringify([source.expression, source.keys?.map(identityOf), isSorted]);
  const [trail, setTrail] = useState({ listing, starts: [] as Bytes[] });
  if (trail.listing !== listing) setTrail({ listing, starts: [] });
  const { starts } = trail;
  const start = starts.at(-1);

  const { value: page, error } = useLive<ShownPage>(
    async (backend, previous) => {
      const read = await (sought ? lookUp(backend, source, sought) : readPage(backend, source, isSorted, start));
      const known = new Set((previous ?? read).members.map(identityOf));
      return { ...read, start, arrivals: new Set(read.members.map(identityOf).filter((id) => !known.has(id))) };
    },
    [listing, start, sought],
  );
  const next = page?.start === start ? page?.next : undefined;

  return (
    <Card
      title="Members"
      className="members"
      tools={<Field type="search" label="Find a member" value={typed} onText={setTyped} />}
    >
      <Failure message={error} />
      {page && page.members.length > 0 && <MemberGrid {...page} onRemove={onRemove} />}
      {page?.members.length === 0 && (
        <p className="empty">{sought ? 'No member is exactly that.' : 'No members here. They show as they come.'}</p>
      )}
      {!sought && (
        <Pager
          onPrevious={starts.length > 0 ? () => setTrail({ listing, starts: starts.slice(0, -1) }) : undefined}
          onNext={next === undefined ? undefined : () => setTrail({ listing, starts: [...starts, next] })}
        >
          Page {formatCount(starts.length + 1)} of{' '}
          {formatCount(Math.max(starts.length + 1, Math.ceil(count / PAGE_SIZE)))}
          {!isSorted && ', unsorted'}
        </Pager>
      )}
    </Card>
  );
}
