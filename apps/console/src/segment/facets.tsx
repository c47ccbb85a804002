import { useState, type ReactNode } from 'react';
import { useCatalog } from '../catalog/catalog.js';
import { setColumn, type Column, type SetColumn } from '../catalog/columns.js';
import { globOf, startingWith } from '../keys/find-keys.js';
import { useSettled } from '../live/use-settled.js';
import { Card, Field } from '../shell/parts.js';
import { counted } from '../text/figures.js';
import { ColumnFilter } from './column-filter.js';
import { FacetGroup } from './facet-group.js';

/** Each column is a watch or a repeated read. */
const COLUMNS_PER_STEP = 16;

/** Text up to a colon names a group, whose sets are alternatives. Other text is looked for anywhere in the keys. */
function searchedColumn(typed: string): SetColumn {
  const prefix = /^[^*?[\\]*:/.exec(typed)?.[0] ?? '';
  const id = prefix && !/[*?[]/.test(typed) ? startingWith(typed) : globOf(typed);
  return { ...setColumn(prefix, 0), id };
}

export function Facets({
  expression,
  columns,
}: {
  readonly expression: string;
  columns: readonly Column[];
}): ReactNode {
  const { value: catalog } = useCatalog();
  const [typed, setTyped] = useState('');
  const [limit, setLimit] = useState(COLUMNS_PER_STEP);
  const sought = useSettled(typed);
  // Only the pattern `*` finds the sets that have no prefix, and it matches every other key as well.
  const hasLooseSets = !catalog?.isPartial && catalog?.families.some(({ type, prefix }) => type === 'set' && !prefix);
  const listed = [...columns.slice(0, limit), ...(hasLooseSets ? [setColumn('', catalog!.keyCount)] : [])];

  return (
    <Card
      title="Facets"
      className="facets"
      tools={<Field type="search" label="Facet keys" placeholder="Find sets" value={typed} onText={setTyped} />}
    >
      <div className="filters">
        {sought ? (
          <FacetGroup key={sought} expression={expression} column={searchedColumn(sought)} isShown={() => true} />
        ) : (
          listed.map((column) => <ColumnFilter key={column.id} expression={expression} column={column} />)
        )}
      </div>
      <p className="empty">No other set here shares a member with the result.</p>
      {!sought && columns.length > limit && (
        <button onClick={() => setLimit(limit + COLUMNS_PER_STEP)}>
          {counted(columns.length - limit, 'more column')}
        </button>
      )}
      {catalog?.isPartial && (
        <p className="note">These come from a partial scan. Type a prefix, as in tag:, for others.</p>
      )}
    </Card>
  );
}
