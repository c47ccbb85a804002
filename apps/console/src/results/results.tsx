import { use, useState, type ReactNode } from 'react';
import type { Backend } from '../backend/backend.js';
import { useMayWrite } from '../backend/context.js';
import { useCatalog } from '../catalog/catalog.js';
import type { Column } from '../catalog/columns.js';
import { useLive } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { useTrail } from '../live/use-trail.js';
import { arrivalsOf, GRID_PAGE_SIZE, MemberGrid } from '../members/member-grid.js';
import { Card, Failure, Field, Pager } from '../shell/parts.js';
import { LayoutContext } from '../shell/route.js';
import { formatCount } from '../text/figures.js';
import { readCells } from './cells.js';
import { ColumnPicker } from './column-picker.js';
import { Download } from './download.js';
import { ResultTable, type Rows } from './result-table.js';
import { MAX_SORTED_MEMBERS, readPage, runsOf, type Order, type Page, type Place } from './runs.js';
import { SaveAsSet } from './save-as-set.js';
import { useShownColumns } from './use-shown-columns.js';

const TABLE_PAGE_SIZE = 15;

interface Props {
  readonly expression: string;
  readonly count: number;
  /** All that can be shown. */
  readonly columns: readonly Column[];
}

/** One page of a result, so that neither the page nor the wire ever holds more, whatever the result's size. */
export function Results({ expression, count, columns }: Props): ReactNode {
  const { by, isDescending } = use(LayoutContext);
  const areKeysFew = useCatalog().value?.isPartial === false;
  const mayWrite = useMayWrite();
  const [dialog, setDialog] = useState<'columns' | 'download' | 'save'>();
  const [typed, setTyped] = useState('');
  const sought = useSettled(typed);
  const shownColumns = useShownColumns(expression, columns);
  const pageSize = shownColumns?.length ? TABLE_PAGE_SIZE : GRID_PAGE_SIZE;
  const order: Order = {
    column: columns.find(({ id }) => id === by),
    isDescending,
    isSorted: count <= MAX_SORTED_MEMBERS,
  };
  const listing = JSON.stringify([expression, order.column?.id, isDescending, order.isSorted, pageSize]);
  const { place, pageNumber, back, forward } = useTrail<Place>(listing);

  async function readMembers(backend: Backend): Promise<Page> {
    if (sought) return { members: (await backend.call<number>('SQ.HAS', expression, sought)) ? [sought] : [] };
    return readPage(backend, await runsOf(backend, expression, order), pageSize, place);
  }

  const { value: page, error } = useLive<(Rows & Page & { place?: Place }) | undefined>(
    async (backend, previous) => {
      if (!shownColumns) return undefined;
      const { members, next } = await readMembers(backend);
      const cells = await readCells(backend, members, shownColumns, areKeysFew);
      return { members, next, place, cells, columns: shownColumns, arrivals: arrivalsOf(members, previous?.members) };
    },
    [listing, place, sought, JSON.stringify(shownColumns?.map(({ id, kind }) => [id, kind]))],
  );
  const next = page?.place === place ? page?.next : undefined;
  const close = (): void => setDialog(undefined);

  const tools = (
    <>
      <Field type="search" label="Find a member" value={typed} onText={setTyped} />
      {columns.length > 0 && <button onClick={() => setDialog('columns')}>Columns</button>}
      {mayWrite && (
        <button disabled={count === 0} onClick={() => setDialog('save')}>
          Save as set
        </button>
      )}
      <button disabled={count === 0} onClick={() => setDialog('download')}>
        Download
      </button>
    </>
  );

  return (
    <Card title="Members" className="members" tools={tools}>
      <Failure message={error} />
      {page &&
        page.members.length > 0 &&
        (page.columns.length > 0 ? <ResultTable expression={expression} {...page} /> : <MemberGrid {...page} />)}
      {page?.members.length === 0 && (
        <p className="empty">{sought ? 'No member is exactly that.' : 'No members here. They show as they come.'}</p>
      )}
      {!sought && (
        <Pager onPrevious={back} onNext={next && (() => forward(next))}>
          Page {formatCount(pageNumber)} of {formatCount(Math.max(pageNumber, Math.ceil(count / pageSize)))}
          {!order.isSorted && !order.column && ', unsorted'}
        </Pager>
      )}
      {dialog === 'columns' && (
        <ColumnPicker expression={expression} columns={columns} chosen={shownColumns ?? []} onClose={close} />
      )}
      {dialog === 'save' && <SaveAsSet expression={expression} count={count} onClose={close} />}
      {dialog === 'download' && (
        <Download expression={expression} count={count} columns={shownColumns ?? []} order={order} onClose={close} />
      )}
    </Card>
  );
}
