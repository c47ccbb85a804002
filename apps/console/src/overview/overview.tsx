import { Fragment, type ReactNode } from 'react';
import { useCatalog } from '../catalog/catalog.js';
import type { Column } from '../catalog/columns.js';
import { ColumnFilter } from '../segment/column-filter.js';
import { PartialNote } from '../shell/partial-note.js';
import { Failure } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { counted } from '../text/figures.js';
import { Prefixes } from './prefixes.js';
import { Welcome } from './welcome.js';

/** Each is a watch or a repeated read. */
const MAX_COLUMNS = 24;

/** The start page: the shape of the data, where each value and each histogram starts a segment. */
export function Overview(): ReactNode {
  const { value: catalog, error, widen } = useCatalog();
  if (!catalog) return <Failure message={error} />;
  const columns = catalog.columns.toSorted(byTable).slice(0, MAX_COLUMNS);
  const tables = [...new Set(columns.map(({ table }) => table))];

  return (
    <Welcome isEmpty={catalog.keyCount === 0 && !catalog.isPartial}>
      {catalog.isPartial && (
        <PartialNote widen={widen}>
          This is a partial view, from the first {counted(catalog.keyCount, 'key')} that a scan found.
        </PartialNote>
      )}
      {tables.map((table) => (
        <Fragment key={table}>
          <h2 className="section">
            Columns {table && <code>{shown(table)}</code>}
            <span className="note">Click a value, or drag across a histogram, to start a segment.</span>
          </h2>
          <section className="columns" aria-label={`Columns ${table}`.trim()}>
            {columns
              .filter((column) => column.table === table)
              .map((column) => (
                <div key={column.id} className="card">
                  <ColumnFilter expression="" column={column} />
                </div>
              ))}
          </section>
        </Fragment>
      ))}
      <Prefixes catalog={catalog} />
    </Welcome>
  );
}

const byTable = (a: Column, b: Column): number => a.table.localeCompare(b.table);
