import { LineError } from '../failure.js';
import { excerpt } from '../terminal/escape.js';
import type { LoadOptions } from './options.js';
import type { Upload } from './upload.js';

/** A column is named as the file spells it or, failing that, in any case. Gives -1 if there is none. */
export function findColumn(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  const plain = (name: string): string => name.normalize().trim().toLowerCase();
  return exact >= 0 ? exact : names.findIndex((name) => plain(name) === plain(wanted));
}

export const noSuchColumn = (flag: string, wanted: string, names: readonly string[]): string =>
  `${flag}: there is no column ${excerpt(wanted)} among ${names.slice(0, 30).map(excerpt).join(', ')}`;

/** The columns that become sets, by index. With `--key`, only those that `--columns` names. */
export function facetColumns(names: readonly string[], memberIndex: number, { columns, key }: LoadOptions): number[] {
  if (columns) return columns.map((column) => findColumn(names, column));
  return key === undefined ? [...names.keys()].filter((index) => index !== memberIndex && names[index]) : [];
}

/** An accent may be saved as one character or two, and the name that a user types must find the set. */
const composed = (text: string): string => (/[\u0300-\uffff]/.test(text) ? text.normalize() : text);

/** Puts a row's member in the set `column:value` of each of its values, and in the set of `--key`. */
export function indexRow(
  member: string,
  facets: Iterable<[column: string, cell: string]>,
  line: number,
  upload: Upload,
  { key, split, memberColumn = '' }: LoadOptions,
): void {
  if (!member) throw new LineError(line, `it has no value in the column ${excerpt(memberColumn)}`);
  if (key !== undefined) upload.addMember(key, member, line);
  for (const [column, cell] of facets) {
    for (const untrimmed of split ? cell.split(split) : [cell]) {
      const value = untrimmed.trim();
      if (value) upload.addMember(`${composed(column)}:${composed(value)}`, member, line);
    }
  }
}
