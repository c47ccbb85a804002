import type { Backend, Bytes } from '../backend/backend.js';
import { formatScore, numberOf, type Column, type SetColumn } from '../catalog/columns.js';
import { startingWith } from '../keys/find-keys.js';
import { shown } from '../text/bytes.js';

const MAX_CELL_CHARACTERS = 80;
const MAX_PADDED_DECIMALS = 4;

/** Pads numbers with zeros, so that their decimal points stand in one line. */
function withEqualDecimals(numbers: string[]): string[] {
  const parts = numbers.map((number) => number.split('.'));
  const decimals = Math.max(...parts.map(([, fraction = '']) => fraction.length));
  if (decimals === 0 || decimals > MAX_PADDED_DECIMALS) return numbers;
  return parts.map(([whole, fraction = '']) =>
    /\d/.test(whole) ? `${whole}.${fraction.padEnd(decimals, '0')}` : whole,
  );
}

/** For each member, its text in each column. `areKeysFew` allows one look-up in all keys of a table. */
export async function readCells(
  backend: Backend,
  members: readonly Bytes[],
  columns: readonly Column[],
  areKeysFew: boolean,
): Promise<string[][]> {
  if (members.length === 0) return [];
  const holders = new Map<string, Promise<Bytes[][]>>();

  async function readSets({ id, table, prefix }: SetColumn): Promise<string[]> {
    const pattern = areKeysFew ? startingWith(table) : id;
    if (!holders.has(pattern)) {
      holders.set(pattern, Promise.all(members.map((member) => backend.call<Bytes[]>('SQ.SETSOF', pattern, member))));
    }
    return (await holders.get(pattern)!).map((keys) => {
      const values = keys.flatMap((key) =>
        typeof key === 'string' && key.startsWith(prefix) ? [key.slice(prefix.length)] : [],
      );
      return values.length > 0 ? shown(values.join(', '), MAX_CELL_CHARACTERS) : '';
    });
  }

  const cellsByColumn = await Promise.all(
    columns.map(async (column) => {
      if (column.kind === 'sets') return readSets(column);
      const scores = await backend.call<(string | number | null)[]>('ZMSCORE', column.id, ...members);
      const texts = scores.map((score) => (score === null ? '' : formatScore(column.kind, numberOf(score))));
      return column.kind === 'numbers' ? withEqualDecimals(texts) : texts;
    }),
  );
  return members.map((_, row) => cellsByColumn.map((cells) => cells[row]));
}
