import { useState, type ReactNode } from 'react';
import { isLarge, useCatalog } from '../catalog/catalog.js';
import type { Column } from '../catalog/columns.js';
import { shown } from '../text/bytes.js';
import { counted } from '../text/figures.js';
import { FacetGroup } from './facet-group.js';
import { Histogram } from './histogram.js';

/** The control that narrows an expression by one column. It shows nothing if no member of the result has a value there. */
export function ColumnFilter({ expression, column }: { readonly expression: string; column: Column }): ReactNode {
  const { value: catalog } = useCatalog();
  const [isAsked, setIsAsked] = useState(false);
  if (column.kind !== 'sets') return <Histogram expression={expression} column={column} />;

  if (isLarge(column) && !isAsked) {
    return (
      <div className="facet-group">
        <h3>{shown(column.label)}</h3>
        <p className="note">
          There are {catalog?.isPartial && 'at least '}
          {counted(column.keyCount, 'set')}.{' '}
          <button className="plain" onClick={() => setIsAsked(true)}>
            Count them
          </button>
        </p>
      </div>
    );
  }

  const others = catalog?.columns.filter(({ id }) => id !== column.id) ?? [];
  const belongsTo = (key: string, other: Column): boolean =>
    other.kind === 'sets'
      ? other.prefix.length > column.prefix.length && key.startsWith(other.prefix)
      : key === other.id;
  const isShown = (key: string): boolean => !others.some((other) => belongsTo(key, other));
  return <FacetGroup expression={expression} column={column} isShown={isShown} />;
}
