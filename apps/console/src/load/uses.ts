import type { ColumnSummary, TableOptions } from '@setwise/tables';

/** What a column of the file can become. */
export const USES = {
  members: 'The id',
  sets: 'Sets',
  list: 'Sets, from a list',
  numbers: 'Numbers',
  dates: 'Dates',
  skipped: 'Skip',
};

export type Use = keyof typeof USES;

/** What the options ask of the column or, where they are silent, what the preview chose. */
export function currentUse(options: TableOptions, { name, kind, isList }: ColumnSummary): Use {
  if (options.memberColumn === name) return 'members';
  if (options.numbers?.includes(name)) return 'numbers';
  if (options.dates?.includes(name)) return 'dates';
  if (options.skipColumns?.includes(name)) return 'skipped';
  if (options.splitColumns?.includes(name)) return 'list';
  if (options.columns?.includes(name)) return 'sets';
  return kind === 'sets' && isList ? 'list' : kind;
}

/** The options that give one column this use, and leave the others as they are. */
export function withUse(
  options: TableOptions,
  columns: readonly ColumnSummary[],
  name: string,
  use: Use,
): TableOptions {
  const listing = (names: readonly string[] = [], isIn: boolean): string[] => [
    ...names.filter((it) => it !== name),
    ...(isIn ? [name] : []),
  ];
  const lists = options.splitColumns ?? columns.filter(({ isList }) => isList).map((column) => column.name);
  return {
    ...options,
    memberColumn: use === 'members' ? name : options.memberColumn,
    columns: listing(options.columns, use === 'sets' || use === 'list'),
    splitColumns: listing(lists, use === 'list'),
    numbers: listing(options.numbers, use === 'numbers'),
    dates: listing(options.dates, use === 'dates'),
    skipColumns: listing(options.skipColumns, use === 'skipped'),
  };
}
