import type { ReactNode } from 'react';
import type { Column, ScoreColumn } from '../catalog/columns.js';
import { readStats } from '../catalog/stats.js';
import { useLive } from '../live/use-live.js';
import { Card, Failure } from '../shell/parts.js';
import { shown } from '../text/bytes.js';
import { formatRounded, formatTime } from '../text/figures.js';

const MAX_COLUMNS = 8;

const format = ({ kind }: ScoreColumn, value: number): string =>
  kind === 'dates' ? formatTime(value).split('T')[0] : formatRounded(value);

/** The figures of the result's numbers and dates. */
export function Totals({ expression, columns }: { readonly expression: string; columns: readonly Column[] }): ReactNode {
  const scored = columns.filter((column) => column.kind !== 'sets').slice(0, MAX_COLUMNS);
  const { value = [], error } = useLive(
    (backend) => Promise.all(scored.map(async (column) => ({ column, ...(await readStats(backend, expression, column.id, [0.5])) }))),
    [expression, JSON.stringify(scored.map(({ id }) => id))],
  );
  const rows = value.filter(({ count }) => count > 0);
  if (rows.length === 0 && !error) return null;
  return (
    <Card title="Figures" className="totals">
      <Failure message={error} />
      {rows.map(({ column, min, max, mean, sum, quantiles: [median] }) => {
        const figures = column.kind === 'dates' ? { first: min, median, last: max } : { min, median, max, mean, sum };
        return (
          <div key={column.id} className="facet-group">
            <h3>{shown(column.label)}</h3>
            <dl className="facts">
              {Object.entries(figures).map(([name, figure]) => (
                <div key={name}>
                  <dt>{name}</dt>
                  <dd>{format(column, figure)}</dd>
                </div>
              ))}
            </dl>
          </div>
        );
      })}
    </Card>
  );
}
