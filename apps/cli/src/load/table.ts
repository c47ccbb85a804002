import { LineError } from '../failure.js';
import { excerpt } from '../terminal/escape.js';
import type { LoadOptions } from './options.js';
import { scoreOf, type ScoreKind } from './scores.js';
import type { Upload } from './upload.js';

/** A column is named as the file spells it or, failing that, in any case. Gives -1 if there is none. */
export function findColumn(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  const plain = (name: string): string => name.normalize().trim().toLowerCase();
  return exact >= 0 ? exact : names.findIndex((name) => plain(name) === plain(wanted));
}

export const noSuchColumn = (flag: string, wanted: string, names: readonly string[]): string =>
  `${flag}: there is no column ${excerpt(wanted)} among ${names.slice(0, 30).map(excerpt).join(', ')}`;

/** A column that is loaded: each of its values as a set or, with a `kind`, all of them as one sorted set. */
interface Column {
  /** It is -1 for a column that a flag names and the table lacks. */
  readonly index: number;
  readonly name: string;
  readonly kind: ScoreKind | undefined;
}

export type Cell = [column: string, text: string, kind: ScoreKind | undefined];

export const flagOf = ({ kind }: Pick<Column, 'kind'>): string => `--${kind ?? 'columns'}`;

/** The columns that the flags name, by the name that the flag gives. */
export function namedColumns(options: LoadOptions): Omit<Column, 'index'>[] {
  return ([undefined, 'numbers', 'dates'] as const).flatMap((kind) =>
    (options[kind ?? 'columns'] ?? []).map((name) => ({ name, kind })),
  );
}

/** The columns to load. Without `--columns` and `--key`, every column that holds no scores becomes sets. */
export function columnsToLoad(names: readonly string[], memberIndex: number, options: LoadOptions): Column[] {
  const named = namedColumns(options).map((column) => ({ ...column, index: findColumn(names, column.name) }));
  if (options.columns || options.key !== undefined) return named;
  const isLeft = (index: number): boolean =>
    index !== memberIndex && names[index] !== '' && !named.some((column) => column.index === index);
  return [
    ...named,
    ...[...names.keys()].filter(isLeft).map((index) => ({ index, name: names[index], kind: undefined })),
  ];
}

/** An accent may be saved as one character or two, and the name that a user types must find the set. */
const composed = (text: string): string => (/[\u0300-\uffff]/.test(text) ? text.normalize() : text);

/** Puts a row's member in the set `column:value` of each of its values, in the sorted set of each score, and in `--key`. */
export function indexRow(
  member: string,
  cells: readonly Cell[],
  line: number,
  upload: Upload,
  { key, split, memberColumn = '' }: LoadOptions,
): void {
  if (!member) throw new LineError(line, `it has no value in the column ${excerpt(memberColumn)}`);
  // A cell that cannot be read stops the row before any of it is sent.
  const scores = cells.map(([column, cell, kind]) => kind && scoreOf(cell, kind, column, line));
  if (key !== undefined) upload.addMember(key, member, line);
  for (const [index, [column, cell, kind]] of cells.entries()) {
    const score = scores[index];
    if (score !== undefined) upload.addScore(composed(column), member, score, line);
    if (kind) continue;
    for (const untrimmed of split ? cell.split(split) : [cell]) {
      const value = untrimmed.trim();
      if (value) upload.addMember(`${composed(column)}:${composed(value)}`, member, line);
    }
  }
}
