// Tomorrow's file can be read in another way than today's, which would leave a table with two meanings.
import { findColumn } from '../formats/header.js';
import { excerpt, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { TableServer } from './server.js';

/** Only this many columns are tried as the id of an earlier sync. */
const MAX_FORMER_IDS = 100;
const LIST_SEPARATOR = /[,;|]/;

/**
 * Throws if `auto` chose the id, and a sync has recorded most of these columns under another one. `recordKey` is where
 * the record of this id would be, which ends in the id's name.
 */
export async function checkSameId(table: CheckedTable, server: TableServer, recordKey: string): Promise<void> {
  const { plan, options } = table;
  if (options.memberColumn !== undefined) return;
  const names = plan.columns.map(({ name }) => name);
  const others = names.filter((name) => name !== plan.memberColumn).slice(0, MAX_FORMER_IDS);
  if (others.length === 0) return;
  const nameInKey = (name: string): string => name.normalize().toLowerCase();
  const stem = recordKey.slice(0, -nameInKey(plan.memberColumn).length);
  const records = (await server.transaction(others.map((name) => ['HVALS', stem + nameInKey(name)]))) as string[][];
  for (const [index, record] of records.entries()) {
    const recorded = [...new Set(record)].filter(Boolean);
    const shared = recorded.filter((name) => names.includes(name));
    if (2 * shared.length <= recorded.length) continue;
    const problem = `the last sync had ${excerpt(others[index])} as the id, and here it would be ${excerpt(plan.memberColumn)}`;
    throw new TableError(`${problem}: name the right one with --member-column`, 'memberColumn');
  }
}

/** Throws if a column is a recorded one in another case, since an update would leave its members in the old sets. */
export function checkSameSpelling(names: readonly string[], recorded: readonly string[]): void {
  const absent = recorded.filter((name) => !names.includes(name));
  for (const name of names.filter((it) => !recorded.includes(it))) {
    const index = findColumn(absent, name);
    if (index < 0) continue;
    const problem = `the column ${excerpt(name)} was ${excerpt(absent[index])} in the last sync`;
    throw new TableError(`${problem}, and keys keep their case: spell it that way in the file`);
  }
}

/** Notes a set such as `likes:a,c` in a column that `auto` did not divide, where the last sync had `likes:a`. */
export function doubtUndividedLists({ plan, tally, notes }: CheckedTable, recorded: ReadonlyMap<string, string>): void {
  const formerKeys = keysByColumn(recorded);
  const keys = keysByColumn(Array.from(tally.keys, ([key, { column }]) => [key, column]));
  for (const column of plan.columns) {
    if (column.kind !== 'sets' || column.separator !== undefined || !plan.isGuessed(column.name)) continue;
    const start = `${column.key}:`;
    const valueOf = (key: string): string => key.slice(key.indexOf(start) + start.length);
    const former = new Set(formerKeys.get(column.name)?.map(valueOf));
    // A column that had such values was not divided before either.
    if ([...former].some((value) => LIST_SEPARATOR.test(value))) continue;
    const isList = (items: string[]): boolean => items.length > 1 && items.some((item) => former.has(item.trim()));
    const list = keys.get(column.name)?.find((key) => isList(valueOf(key).split(LIST_SEPARATOR)));
    if (list === undefined) continue;
    const advice = `if the column ${excerpt(column.name)} holds lists, load it again with --split-columns`;
    notes.add(`${excerpt(list)} is one set, though a part of its value was a set before: ${advice}`, start);
  }
}

function keysByColumn(pairs: Iterable<[key: string, column: string]>): Map<string, string[]> {
  const keys = new Map<string, string[]>();
  for (const [key, column] of pairs) {
    if (!keys.has(column)) keys.set(column, []);
    keys.get(column)!.push(key);
  }
  return keys;
}
