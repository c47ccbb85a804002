import { use, type ReactNode } from 'react';
import type { Column } from '../catalog/columns.js';
import { Dialog } from '../shell/dialog.js';
import { goTo, LayoutContext, queryLink } from '../shell/route.js';
import { shown } from '../text/bytes.js';

/** Each column that is shown costs a read for each page. */
export const MAX_SHOWN_COLUMNS = 32;

interface Props {
  readonly expression: string;
  readonly columns: readonly Column[];
  readonly chosen: readonly Column[];
  onClose(): void;
}

export function ColumnPicker({ expression, columns, chosen, onClose }: Props): ReactNode {
  const layout = use(LayoutContext);
  const ids = chosen.map(({ id }) => id);

  function toggle(id: string): void {
    goTo(
      queryLink(expression, { ...layout, columns: ids.includes(id) ? ids.filter((it) => it !== id) : [...ids, id] }),
    );
  }

  return (
    <Dialog title="Columns" onClose={onClose}>
      <div className="checks">
        {columns.map(({ id, label }) => (
          <label key={id} className="check">
            <input
              type="checkbox"
              checked={ids.includes(id)}
              disabled={!ids.includes(id) && ids.length >= MAX_SHOWN_COLUMNS}
              onChange={() => toggle(id)}
            />
            {shown(label)}
          </label>
        ))}
      </div>
      <footer className="actions">
        <button onClick={onClose}>Done</button>
      </footer>
    </Dialog>
  );
}
