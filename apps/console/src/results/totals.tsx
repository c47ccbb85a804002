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
export function Totals({
  expression,
  columns,
}: {
  readonly expression: string;
  columns: readonly Column[];
}): ReactNode {
  const scored = columns.filter((column) => column.kind !== 'sets').slice(0, MAX_COLUMNS);
  const { value = [], error } = useLive(
    (backend) =>
      Promise.all(
        scored.map(async (column) => ({ column, ...(await readStats(backend, expression, column.id, [0.5])) })),
      ),
    [expression, JSON.stringify(scored.map(({ id }) => id))],
  );
  const rows = value.filter(({ count }) => count > 0);
  if (rows.length === 0 && !error) return null;
  return (
    <Card title="Figures">
      <Failure message={error} />
      <div className="table-box">
        <table>
          <thead>
            <tr>
              <td />
              {['min', 'median', 'max', 'mean', 'sum'].map((name) => (
                <th key={name} className="number">
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ column, min, max, mean, sum, quantiles: [median] }) => (
              <tr key={column.id}>
                <th scope="row">{shown(column.label)}</th>
                {[min, median, max, mean].map((figure, i) => (
                  <td key={i} className="number">
                    {format(column, figure)}
                  </td>
                ))}
                <td className="number">{column.kind !== 'dates' && formatRounded(sum)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </Card>
  );
}
