import { findColumn, noSuchColumn } from '../formats/header.js';
import { isUnreadable, placeOf, textOf, type Cell, type Row, type Shape, type Value } from '../formats/row.js';
import { excerpt, RowError, TableError, type Notes } from '../messages.js';
import { itemsOf } from '../values/lists.js';
import { hasNoValue } from '../values/numbers.js';
import { composed, type Column, type Plan } from './plan.js';

/** What a spreadsheet makes of a long number. */
const ROUNDED_ID = /^\d([.,]\d+)?e\+\d{2,3}$/i;
const MAX_ROUNDED_IDS = 100_000;

/** A member's place in one key: in a set or, with a score, in a sorted set. */
export interface Entry {
  readonly key: string;
  readonly score?: number;
  /** The set that gets every member has none. */
  readonly column?: Column;
}

export interface RowEntries {
  readonly member: string;
  readonly entries: Entry[];
}

interface Layout {
  readonly shape: Shape;
  readonly memberIndex: number;
  readonly uses: [index: number, column: Column][];
  readonly unnamed: number[];
}

/** Turns rows into entries, by a plan. One of these serves one reading of the table. */
export class EntryMaker {
  readonly #plan: Plan;
  readonly #notes: Notes;
  readonly #roundedIds = new Set<string>();
  #layout: Layout | undefined;

  constructor(plan: Plan, notes: Notes) {
    this.#plan = plan;
    this.#notes = notes;
  }

  /** Gives all that a row stands for or, if any of it cannot be read, the reason. */
  read(row: Row): RowEntries | { problem: string } {
    if (row.problem) return { problem: row.problem };
    if (this.#layout?.shape !== row.shape) this.#layout = this.#layOut(row.shape);
    const { memberIndex, uses, unnamed } = this.#layout;
    const { allKey } = this.#plan;
    for (const index of unnamed) {
      if (row.cells[index]) this.#notes.add(`column ${index + 1}: skipped, as it has no name`);
    }
    try {
      const member = this.#memberOf(row, memberIndex);
      const entries: Entry[] = allKey === undefined ? [] : [{ key: allKey }];
      for (const [index, column] of uses) addEntries(row.cells[index] ?? '', column, entries);
      return { member, entries };
    } catch (error) {
      if (error instanceof RowError) return { problem: error.message };
      throw error;
    }
  }

  #layOut(shape: Shape): Layout {
    const { names } = shape;
    const memberIndex = findColumn(names, this.#plan.memberColumn);
    if (memberIndex >= 0 && names.lastIndexOf(names[memberIndex]) !== memberIndex) {
      throw new TableError(`two columns are named ${excerpt(names[memberIndex])}`, 'header');
    }
    const uses: Layout['uses'] = [];
    const seen = new Set<string>();
    for (const [index, name] of names.entries()) {
      if (name === '') continue;
      const isRepeated = seen.has(name);
      seen.add(name);
      for (const column of this.#plan.usesOf(name)) {
        if (column.kind === 'members' || column.kind === 'skipped') continue;
        const isLoaded = !isRepeated || column.kind === 'sets';
        if (isLoaded) uses.push([index, column]);
        const outcome = isLoaded ? 'they share their sets' : 'only the first gives scores';
        if (isRepeated) this.#notes.add(`several columns are named ${excerpt(name)}, and ${outcome}`);
      }
    }
    return { shape, memberIndex, uses, unnamed: [...names.keys()].filter((index) => names[index] === '') };
  }

  #memberOf(row: Row, index: number): string {
    const { memberColumn } = this.#plan;
    if (index < 0) throw new RowError(noSuchColumn('memberColumn', memberColumn, row.shape.names).message);
    const cell = row.cells[index] ?? '';
    if (typeof cell === 'object') {
      throw new RowError(`the column ${excerpt(memberColumn)} holds ${isUnreadable(cell) ? cell.holds : 'a list'}`);
    }
    const member = textOf(cell);
    if (!member) throw new RowError(`it has no value in the column ${excerpt(memberColumn)}`);
    if (member.endsWith('.0') && /^\d+\.0$/.test(member)) {
      const kept = `the id ${excerpt(member)} is kept as it is written, so it is not ${excerpt(member.slice(0, -2))}`;
      this.#notes.add(`${placeOf(row)}: ${kept}`, 'ids with a point');
    }
    if (ROUNDED_ID.test(member)) this.#doubtId(member, row);
    return member;
  }

  /** One such id is only wrong. A second one that equals it would make two members into one. */
  #doubtId(member: string, row: Row): void {
    const rounded = `the id ${excerpt(member)} looks like a long number that lost its last digits`;
    const advice = 'save the column as text, from the original data';
    if (this.#roundedIds.has(member)) throw new RowError(`${rounded}, and an earlier row has it too: ${advice}`);
    if (this.#roundedIds.size < MAX_ROUNDED_IDS) this.#roundedIds.add(member);
    this.#notes.add(`${placeOf(row)}: ${rounded}: ${advice}`, 'rounded ids');
  }
}

function addEntries(cell: Cell, column: Column, entries: Entry[]): void {
  if (isUnreadable(cell)) {
    throw new RowError(`the column ${excerpt(column.name)} holds ${cell.holds}; --skip-columns leaves a column out`);
  }
  const values = Array.isArray(cell) ? cell : [cell];
  if (column.kind === 'sets') {
    for (const value of values) {
      const text = textOf(value);
      for (const item of column.separator === undefined ? [text] : itemsOf(text, column.separator)) {
        const name = item.trim();
        if (name) entries.push({ key: `${column.key}:${composed(name)}`, column });
      }
    }
  } else if ('reader' in column && values.length > 0) {
    if (values.length > 1) throw new RowError(`${excerpt(column.name)} holds a list, and a member has one score`);
    const value: Value = typeof values[0] === 'string' ? values[0].trim() : values[0];
    if (hasNoValue(value)) return;
    const score = column.reader.read(value);
    if (Number.isNaN(score)) {
      const cellText = `${excerpt(String(value))} in the column ${excerpt(column.name)}`;
      throw new RowError(`${cellText} is not ${column.reader.expected}`);
    }
    entries.push({ key: column.key, score, column });
  }
}
