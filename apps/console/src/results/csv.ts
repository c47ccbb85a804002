import { guard, quoteKey } from '@setwise/protocol/internal';
import type { Backend, Bytes } from '../backend/backend.js';
import { numberOf, type Column, type ScoreColumn, type SetColumn } from '../catalog/columns.js';
import { asFactor } from '../expression/algebra.js';
import { identityOf, shown } from '../text/bytes.js';
import { formatCount, formatTime } from '../text/figures.js';
import { plainRun, readPage, runsOf, setsIn, type Order, type Place, type Run } from './runs.js';

/** The file is put together in the tab's memory. */
export const MAX_CSV_ROWS = 1_000_000;
const MAX_VALUES_PER_COLUMN = 100_000;
const ROWS_PER_READ = 10_000;
const SETS_PER_READ = 100;
/** Without this mark, Excel does not read the file as UTF-8. */
const BYTE_ORDER_MARK = '\ufeff';

/** Text that a spreadsheet will show and not run. Bytes that are not text are written with escapes. */
function textCell(value: Bytes): string {
  const text = guard(typeof value === 'string' ? value : shown(value, Infinity));
  // A spreadsheet in another locale cuts at semicolons or tabs, so those are quoted too.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function scoreCell({ kind }: ScoreColumn, reply: unknown): string {
  if (reply === null) return '';
  const score = numberOf(reply);
  if (!Number.isFinite(score)) return textCell(String(reply));
  return kind === 'dates' ? formatTime(score) : String(score);
}

async function* pagesOf(backend: Backend, runs: readonly Run[]): AsyncGenerator<readonly Bytes[]> {
  let place: Place | undefined;
  do {
    const page = await readPage(backend, runs, ROWS_PER_READ, place);
    if (page.members.length > 0) yield page.members;
    place = page.next;
  } while (place);
}

/** Each member's values in a column of sets. Reading set by set costs far less than asking member by member. */
async function readValues(backend: Backend, expression: string, column: SetColumn): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  const keys = await setsIn(backend, expression, column, MAX_VALUES_PER_COLUMN);

  async function membersOf(key: string): Promise<Bytes[]> {
    const pages = [];
    for await (const page of pagesOf(backend, [plainRun(`${asFactor(expression)} & ${quoteKey(key)}`, false)]))
      pages.push(page);
    return pages.flat();
  }

  for (let at = 0; at < keys.length; at += SETS_PER_READ) {
    const lists = await Promise.all(keys.slice(at, at + SETS_PER_READ).map(membersOf));
    for (const [i, members] of lists.entries()) {
      const value = keys[at + i].slice(column.prefix.length);
      for (const id of members.map(identityOf)) values.set(id, values.has(id) ? `${values.get(id)}, ${value}` : value);
    }
  }
  return values;
}

/** The result as CSV, in parts. `onProgress` hears how many rows are written, and may throw to stop. */
export async function writeCsv(
  backend: Backend,
  expression: string,
  columns: readonly Column[],
  order: Order,
  onProgress: (rowCount: number) => void,
): Promise<string[]> {
  const values = await Promise.all(
    columns.map((it) => (it.kind === 'sets' ? readValues(backend, expression, it) : undefined)),
  );
  const header = ['member', ...columns.map(({ label }) => label)].map(textCell);
  const parts = [`${BYTE_ORDER_MARK}${header.join(',')}\r\n`];
  // A write may move a member from a page that was read to one that was not.
  const written = new Set<string>();

  for await (const members of pagesOf(backend, await runsOf(backend, expression, order))) {
    const ids = members.map(identityOf);
    const cellsByColumn = await Promise.all(
      columns.map(async (column, i) => {
        if (column.kind === 'sets') return ids.map((id) => textCell(values[i]!.get(id) ?? ''));
        const scores = await backend.call<(string | null)[]>('ZMSCORE', column.id, ...members);
        return scores.map((score) => scoreCell(column, score));
      }),
    );
    const lines = members.map(
      (member, row) => `${[textCell(member), ...cellsByColumn.map((cells) => cells[row])].join(',')}\r\n`,
    );
    parts.push(lines.filter((_, row) => !written.has(ids[row])).join(''));
    for (const id of ids) written.add(id);
    if (written.size > MAX_CSV_ROWS) throw new Error(`The result has grown past ${formatCount(MAX_CSV_ROWS)} rows.`);
    onProgress(written.size);
  }
  return parts;
}
