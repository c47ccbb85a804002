import { counted, excerpt, flagOf, listed, TableError } from '../messages.js';
import type { TableOptions } from '../options.js';
import { delimiterOf, type Sample, type TextRow } from './csv.js';

export interface Header extends TextRow {
  delimiter: string;
}

/** A number, a date or an amount, which is seldom the name of a column. */
const FIGURE = /^[-+(\p{Sc}]*\d[\d\s.,:/TZ+-]*$/u;

export const filled = ({ cells }: TextRow): string[] => cells.filter(Boolean);

const plain = (name: string): string => name.normalize().trim().toLowerCase();

/** A column is named as the file spells it or, failing that, in any case. Gives -1 if there is none. */
export function findColumn(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  return exact >= 0 ? exact : names.findIndex((name) => plain(name) === plain(wanted));
}

export const noSuchColumn = (option: keyof TableOptions, wanted: string, names: readonly string[]): TableError =>
  new TableError(`${flagOf(option)}: there is no column ${excerpt(wanted)} among ${listed(names)}`, option);

/** The widest row that passes the test, under any delimiter: a title may hold a column's name, but little else. */
export function findHeader(samples: Sample[], test: (row: TextRow) => boolean): Header | undefined {
  const headers = samples.flatMap(({ delimiter, rows }) => {
    const wide = rows.find((row) => filled(row).length > 1 && test(row));
    const row = wide ?? rows.find(test);
    return row ? [{ ...row, delimiter }] : [];
  });
  return headers.sort((a, b) => filled(b).length - filled(a).length)[0];
}

/** The number of cells that most rows have, and how many have it. Rows of one cell count only if there are no others. */
function usualWidth(rows: TextRow[]): { width: number; rowCount: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows) if (cells.length > 1) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [[width, rowCount] = [1, 0]] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0]);
  return { width, rowCount };
}

/** With no name to go by, the header is the first row of words that is about as wide as the table. */
export function guessHeader(samples: Sample[]): Header | undefined {
  const [{ delimiter, rows, width }] = samples
    .map((sample) => ({ ...sample, ...usualWidth(sample.rows) }))
    .sort((a, b) => b.rowCount - a.rowCount || b.width - a.width);
  const fullest = Math.max(...rows.filter(({ cells }) => cells.length <= width).map((row) => filled(row).length));
  const firstFull = rows.findIndex((row) => filled(row).length >= fullest);
  // A column may lack a name, so the header can also be above the first full row.
  const [header] = rows
    .slice(0, firstFull + 1)
    .filter((row) => 2 * filled(row).length > fullest && !row.cells.some((cell) => FIGURE.test(cell)))
    .sort((a, b) => filled(b).length - filled(a).length);
  return header && { ...header, delimiter };
}

/** The header that the options ask for. One that the file does not have is on line 0. */
export function headerOf(samples: Sample[], { header, memberColumn }: TableOptions): Header {
  if (header !== undefined) {
    const fitting = header ? samples.filter(({ rows }) => usualWidth(rows).width === header.length) : [];
    const delimiter = delimiterOf(fitting.length > 0 ? fitting : samples);
    const { rows } = samples.find((sample) => sample.delimiter === delimiter)!;
    const numbered = Array.from({ length: usualWidth(rows).width }, (_, index) => `column${index + 1}`);
    return { cells: header ? [...header] : numbered, line: 0, delimiter };
  }
  const found =
    memberColumn === undefined
      ? guessHeader(samples)
      : findHeader(samples, ({ cells }) => findColumn(cells, memberColumn) >= 0);
  if (found) return found;
  const likeliest = guessHeader(samples) ?? findHeader(samples, () => true);
  if (!likeliest) throw new TableError('the input is empty, so it has no header');
  if (memberColumn !== undefined) throw noSuchColumn('memberColumn', memberColumn, filled(likeliest));
  const advice = 'name one of its columns with --member-column or, if there is none, name them all with --header';
  throw new TableError(`no row looks like a header: ${advice}`, 'header');
}

/** What is wrong with a row that has values beyond the header's last column. */
export function overflowOf(cells: readonly unknown[], header: Header): string | undefined {
  const width = header.cells.length;
  if (cells.length <= width || cells.slice(width).every((cell) => cell === '')) return undefined;
  const advice = header.delimiter ? `: put quotes around a cell that holds ${excerpt(header.delimiter)}` : '';
  return `it has ${counted(cells.length, 'cell')} and the header has ${width}${advice}`;
}
