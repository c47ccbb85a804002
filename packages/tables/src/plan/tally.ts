import { placeOf, textOf, type Row } from '../formats/row.js';
import { counted, excerpt, grouped, listed, TableError, type Notes } from '../messages.js';
import type { TableOptions } from '../options.js';
import type { BadRow, ColumnSummary, TableSummary } from '../summary.js';
import { bracketedItems } from '../values/lists.js';
import { detached } from '../values/remembering.js';
import { areMostlyUnique } from './auto.js';
import { DistinctCounter } from './distinct.js';
import type { Entry, RowEntries } from './entries.js';
import type { Column, Plan } from './plan.js';

/** The names of this many keys are kept. Any further keys are only counted. */
export const MAX_NAMED_KEYS = 1_000_000;
const MAX_COUNTED = 8 * 1024 * 1024;
const MAX_COMPARED_KEYS = 1000;
const SAMPLE_KEYS = 5;
const SAMPLE_ROWS = 10;
const SHOWN_BAD_ROWS = 20;
/** What programs write for a missing value. It stays a value, since NA is also Namibia. */
const PLACEHOLDER = /^(#?N\/?A|NaN|nan|NULL|null|\\N)$/;

export interface TableKey {
  readonly type: 'set' | 'zset';
  /** The name of its column, which is empty for the set that gets every member. */
  readonly column: string;
}

class ColumnTally {
  filledRows = 0;
  keyCount = 0;
  readonly sampleKeys: string[] = [];
  /** The number of the last row that had a value, and whether any row had two. */
  lastRow = 0;
  hasSeveral = false;
  /** The first two keys that differ only in case, width, spaces or a full stop. */
  lookalikes: string[] | undefined;
  /** The first key whose value is a list in brackets. */
  firstList: string | undefined;
  /** The first key whose value may stand for a missing one. */
  firstPlaceholder: string | undefined;
  readonly #bySkeleton = new Map<string, string>();

  addKey({ key, column }: Entry): void {
    this.keyCount++;
    if (this.sampleKeys.length < SAMPLE_KEYS) this.sampleKeys.push(key);
    const value = column ? key.slice(column.key.length + 1) : '';
    if (PLACEHOLDER.test(value)) this.firstPlaceholder ??= key;
    if (this.keyCount > MAX_COMPARED_KEYS) return;
    if (bracketedItems(value)?.[1]) this.firstList ??= key;
    const skeleton = key
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[\s\p{Cc}\p{Cf}]|\.$/gu, '')
      .replaceAll('’', "'");
    const earlier = this.#bySkeleton.get(skeleton);
    if (earlier === undefined) this.#bySkeleton.set(skeleton, key);
    else this.lookalikes ??= [earlier, key];
  }
}

/** Counts what the rows of a table would make. */
export class Tally {
  readonly keys = new Map<string, TableKey>();
  rows = 0;
  badRowCount = 0;
  readonly badRows: BadRow[] = [];
  readonly #keyCounts = { set: 0, zset: 0 };
  readonly #unnamedKeys = new DistinctCounter(MAX_COUNTED);
  readonly #members = new DistinctCounter(MAX_COUNTED);
  readonly #columns = new Map<Column | undefined, ColumnTally>();
  readonly #sampleRows: Row[] = [];
  #firstRepeat: string | undefined;

  get keyCount(): number {
    return this.#keyCounts.set + this.#keyCounts.zset;
  }

  add(row: Row, { member, entries }: RowEntries): void {
    this.rows++;
    if (this.#sampleRows.length < SAMPLE_ROWS) this.#sampleRows.push(row);
    if (!this.#members.add(member)) this.#firstRepeat ??= `${excerpt(member)} (${placeOf(row)})`;
    for (const entry of entries) {
      const tally = this.#tallyOf(entry.column);
      if (tally.lastRow === this.rows) tally.hasSeveral = true;
      else tally.filledRows++;
      tally.lastRow = this.rows;
      if (this.#addKey(entry)) tally.addKey(entry);
    }
  }

  isEmpty(column: Column): boolean {
    return this.#tallyOf(column).filledRows === 0;
  }

  addBad(row: Row, problem: string): void {
    this.badRowCount++;
    if (this.badRows.length < SHOWN_BAD_ROWS) this.badRows.push({ place: placeOf(row), problem });
  }

  /** Notes what loads, though perhaps not as it was meant. */
  addDoubts(plan: Plan, options: TableOptions, notes: Notes): void {
    if (this.#firstRepeat) {
      const repeats = `${counted(this.rows - this.#members.count, 'row')} with the member of an earlier one`;
      notes.add(`${repeats}, first ${this.#firstRepeat}: such a member is in the sets of each, with its last score`);
    }
    const divided: string[] = [];
    for (const column of plan.columns) {
      if (column.kind !== 'sets') continue;
      const { keyCount, filledRows, hasSeveral, lookalikes, firstList, firstPlaceholder } = this.#tallyOf(column);
      const name = excerpt(column.name);
      if (column.separator !== undefined && hasSeveral) divided.push(column.name);
      if (areMostlyUnique(keyCount, filledRows)) {
        const advice = 'name it in --numbers or --dates if it holds those, or in --skip-columns';
        notes.add(`the column ${name} makes ${grouped(keyCount)} sets, most of them of one member: ${advice}`);
      }
      if (lookalikes)
        notes.add(`the sets ${lookalikes.map(excerpt).join(' and ')} are spelled almost alike, and stay apart`);
      if (firstPlaceholder)
        notes.add(`${excerpt(firstPlaceholder)} is a set like any other: only an empty cell makes no set`);
      if (firstList)
        notes.add(`${excerpt(firstList)} is one set: if the column ${name} holds lists, use --split-columns`);
    }
    if (divided.length > 1 && options.split !== undefined && !options.splitColumns) {
      notes.add(`--split divides cells of the columns ${listed(divided)}: to divide only some, add --split-columns`);
    }
  }

  summarize(plan: Plan, notes: Notes): TableSummary {
    const { columns } = plan;
    return {
      rows: this.rows,
      members: this.#members.count,
      sets: this.#keyCounts.set,
      sortedSets: this.#keyCounts.zset,
      columns: columns.map((column) => this.#describe(column)),
      sampleRows: this.#sampleRows.map(({ shape, cells }) =>
        columns.map(({ name }) => textOf(cells[shape.names.indexOf(name)])),
      ),
      badRowCount: this.badRowCount,
      badRows: this.badRows,
      notes: notes.all,
    };
  }

  #describe(column: Column): ColumnSummary {
    const { name, kind } = column;
    const { filledRows, keyCount, sampleKeys, hasSeveral } = this.#tallyOf(kind === 'members' ? undefined : column);
    let detail = '';
    if ('reader' in column) detail = column.reader.detail;
    if ('reason' in column) detail = column.reason;
    const separator = 'separator' in column ? column.separator : undefined;
    if (hasSeveral) detail = separator === undefined ? 'lists' : `lists, divided at ${excerpt(separator)}`;
    const isList = separator !== undefined || hasSeveral;
    return {
      name,
      kind,
      detail,
      isList,
      filledRows: kind === 'members' ? this.rows : filledRows,
      keyCount,
      sampleKeys,
    };
  }

  #tallyOf(column: Column | undefined): ColumnTally {
    let tally = this.#columns.get(column);
    if (!tally) this.#columns.set(column, (tally = new ColumnTally()));
    return tally;
  }

  /** Tells whether the key is new. */
  #addKey({ key, score, column }: Entry): boolean {
    const type = score === undefined ? 'set' : 'zset';
    const known = this.keys.get(key);
    if (known && known.type !== type) throw new TableError(`${excerpt(key)} would be both a set and a sorted set`);
    if (known) return false;
    if (this.keys.size < MAX_NAMED_KEYS) this.keys.set(detached(key), { type, column: column?.name ?? '' });
    else if (!this.#unnamedKeys.add(key)) return false;
    this.#keyCounts[type]++;
    return true;
  }
}
