import { use, type ReactNode } from 'react';
import type { Bytes } from '../backend/backend.js';
import type { Column } from '../catalog/columns.js';
import { MemberName } from '../members/member-name.js';
import { LayoutContext, queryLink } from '../shell/route.js';
import { identityOf, shown } from '../text/bytes.js';

export interface Rows {
  readonly columns: readonly Column[];
  readonly members: readonly Bytes[];
  readonly cells: readonly (readonly string[])[];
  /** The identities of the members that came while the page was open. */
  readonly arrivals: ReadonlySet<string>;
}

const classOf = ({ kind }: Column): string | undefined => (kind === 'sets' ? undefined : 'number');

export function ResultTable({
  expression,
  columns,
  members,
  cells,
  arrivals,
}: Rows & { expression: string }): ReactNode {
  const layout = use(LayoutContext);

  function headingOf(column: Column): ReactNode {
    const isCurrent = layout.by === column.id;
    // The highest numbers and the latest dates are usually the ones that are wanted.
    const isDescending = isCurrent ? !layout.isDescending : column.kind !== 'sets';
    const direction = layout.isDescending ? 'descending' : 'ascending';
    return (
      <th key={column.id} className={classOf(column)} aria-sort={isCurrent ? direction : undefined}>
        <a href={queryLink(expression, { ...layout, by: column.id, isDescending })}>{shown(column.label)}</a>
      </th>
    );
  }

  return (
    <div className="table-box">
      <table>
        <thead>
          <tr>
            <th>
              <a href={queryLink(expression, { columns: layout.columns })}>member</a>
            </th>
            {columns.map(headingOf)}
          </tr>
        </thead>
        <tbody>
          {members.map((member, row) => (
            <tr key={identityOf(member)} className={arrivals.has(identityOf(member)) ? 'arrived' : undefined}>
              <th scope="row">
                <MemberName member={member} />
              </th>
              {columns.map((column, i) => (
                <td key={column.id} className={classOf(column)}>
                  {cells[row][i]}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
