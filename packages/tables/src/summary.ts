/** What a column becomes. One that is loaded both as sets and as scores has two of these. */
export interface ColumnSummary {
  name: string;
  kind: 'members' | 'sets' | 'numbers' | 'dates' | 'skipped';
  /** How its cells are read, or why it is skipped, such as `decimal comma`. It may be empty. */
  detail: string;
  /** Whether a cell of it may stand for several values. */
  isList: boolean;
  /** The rows that have a value in it. */
  filledRows: number;
  keyCount: number;
  /** Its first few keys. */
  sampleKeys: string[];
}

export interface BadRow {
  /** Such as `line 7`, or `users.xlsx, row 7` where there are several files. */
  place: string;
  problem: string;
}

export interface TableSummary {
  /** The rows that are loaded. The bad ones are not among them. */
  rows: number;
  /** The different members of those rows. */
  members: number;
  sets: number;
  sortedSets: number;
  columns: ColumnSummary[];
  /** The first rows as text, with a cell for each of `columns`. */
  sampleRows: string[][];
  badRowCount: number;
  /** The first 20. */
  badRows: BadRow[];
  notes: string[];
}
