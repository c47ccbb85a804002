import type { TableOptions } from '../options.js';

/** A number is one that the file stores as such, so that no convention of writing applies to it. */
export type Value = string | number;

/** A cell that cannot be loaded. It spoils its row only if its column is wanted. */
export interface Unreadable {
  /** It completes the sentence `the column "x" holds ...`. */
  readonly holds: string;
}

export type Cell = Value | Value[] | Unreadable;

/** The names of a row's cells, and where it is from. Rows that follow each other mostly share one. */
export interface Shape {
  readonly names: readonly string[];
  /** What goes before a row's number in a message, such as `users.csv, line`. */
  readonly place: string;
}

export interface Row {
  readonly shape: Shape;
  /** Empty cells at its end may be left out. */
  readonly cells: readonly Cell[];
  readonly line: number;
  /** Why the row as a whole cannot be loaded. */
  readonly problem?: string;
}

export type Rows = AsyncIterable<Row[]>;

/** What the reader of one file is handed. */
export interface Reading {
  readonly options: TableOptions;
  /** Announces columns, even if no row follows. `unit` is what the file's rows are called. */
  shape(names: readonly string[], unit: 'line' | 'row'): Shape;
  note(text: string, topic?: string): void;
  onFraction(fraction: number): void;
}

export const isUnreadable = (cell: Cell): cell is Unreadable => typeof cell === 'object' && !Array.isArray(cell);

export function textOf(cell: Cell | undefined = ''): string {
  if (typeof cell !== 'object') return String(cell).trim();
  return isUnreadable(cell) ? `(${cell.holds})` : cell.join(', ');
}

export const placeOf = ({ shape, line }: Row): string => `${shape.place} ${line}`;
