import { use } from 'react';
import { optional, type Bytes } from '../backend/backend.js';
import { isLarge } from '../catalog/catalog.js';
import { filledIn, type Column } from '../catalog/columns.js';
import { asFactor } from '../expression/algebra.js';
import { useLive } from '../live/use-live.js';
import { LayoutContext } from '../shell/route.js';
import { MAX_SHOWN_COLUMNS } from './column-picker.js';

const DEFAULT_COLUMNS = 10;

/**
 * The columns that the address names or, if it names none, the first few in which the result has a value. It is
 * undefined until that is known.
 */
export function useShownColumns(expression: string, columns: readonly Column[]): Column[] | undefined {
  const { columns: chosen, by } = use(LayoutContext);
  const candidates = chosen ? [] : columns.filter((column) => !isLarge(column)).slice(0, MAX_SHOWN_COLUMNS);
  const { value: filled } = useLive<string[]>(
    async (backend, known = []) => {
      // A column stays once it has had a value, so that the table keeps its shape as rows come and go.
      const isFilled = async (column: Column): Promise<boolean> => {
        if (known.includes(column.id)) return true;
        const within = `${asFactor(expression)} & ${filledIn(column)}`;
        return (await optional(backend.call<Bytes[]>('SQ.MEMBERS', within, 'LIMIT', 1)))?.length === 1;
      };
      const answers = await Promise.all(candidates.map(isFilled));
      return candidates.filter((_, i) => answers[i]).map(({ id }) => id);
    },
    [expression, JSON.stringify(candidates.map(({ id }) => id))],
  );
  const ids = chosen?.slice(0, MAX_SHOWN_COLUMNS) ?? filled?.slice(0, DEFAULT_COLUMNS);
  return ids && columns.filter(({ id }) => ids.includes(id) || (!chosen && id === by));
}
