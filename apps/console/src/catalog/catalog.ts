import { namesIn, quoteKey } from '@setwise/protocol/internal';
import { createContext, use } from 'react';
import { optional, type Backend, type Bytes } from '../backend/backend.js';
import { findKeys, type KeyType } from '../keys/find-keys.js';
import type { Survey } from '../live/use-survey.js';
import { byName } from '../text/bytes.js';
import { kindOf, setColumn, type Column, type ScoreColumn } from './columns.js';
import { firstPartOf, groupByPrefix, parentOf } from './prefixes.js';
import { readStats } from './stats.js';

const KEYS_PER_TYPE = 5000;
/** A load that is under way keeps its rows under such names. */
const STAGING = 'setwise:staging:';
const TYPES: KeyType[] = ['set', 'zset', 'hash', 'string'];
/** Each costs a pass over its scores. A prefix with more sorted sets than this is a family of rankings, not a table. */
const MAX_SCORE_COLUMNS = 48;
/** The first and the last bound the histogram, so that a few outliers do not flatten it. */
const SAMPLED_SHARES = [0.005, 0.13, 0.29, 0.5, 0.71, 0.87, 0.99];

/** The keys of one type that share a prefix. */
export interface Family {
  readonly prefix: string;
  readonly type: KeyType;
  readonly keys: readonly string[];
  readonly isPartial: boolean;
}

/** The shape of the data, as far as a bounded scan shows it. */
export interface Catalog {
  readonly families: readonly Family[];
  readonly columns: readonly Column[];
  /** Keys that are not text are in this count, but in no family. */
  readonly keyCount: number;
  readonly isPartial: boolean;
}

export const CatalogContext = createContext<Survey<Catalog>>({});

export const useCatalog = (): Survey<Catalog> => use(CatalogContext);

const isStaged = (key: Bytes): boolean => typeof key === 'string' && key.includes(STAGING);

export async function readCatalog(backend: Backend, effort: number): Promise<Catalog> {
  const found = await Promise.all(TYPES.map((type) => findKeys(backend, '*', { wanted: KEYS_PER_TYPE, type, effort })));
  const families = TYPES.flatMap((type, i) => {
    const names = found[i].keys.filter((key) => typeof key === 'string').filter((key) => !isStaged(key));
    return Array.from(groupByPrefix(names), ([prefix, keys]): Family => ({
      prefix,
      type,
      keys,
      isPartial: found[i].isPartial,
    }));
  }).sort((a, b) => byName(a.prefix, b.prefix));

  const setColumns = families
    .filter(({ type, prefix }) => type === 'set' && prefix !== '')
    .map(({ prefix, keys }) => setColumn(prefix, keys.length));
  const tables = new Set(setColumns.map(({ table }) => table));
  const scoreKeys = families
    .filter(({ type, keys }) => type === 'zset' && keys.length <= MAX_SCORE_COLUMNS)
    .flatMap(({ keys }) => keys.toSorted(byName))
    .slice(0, MAX_SCORE_COLUMNS);
  // SCAN also lists keys that the user may not read.
  const scoreColumns = await Promise.all(scoreKeys.map((key) => optional(readScoreColumn(backend, key, tables))));

  return {
    families,
    columns: [...setColumns, ...scoreColumns.filter((column) => column !== undefined)],
    keyCount: found.flatMap(({ keys }) => keys).filter((key) => !isStaged(key)).length,
    isPartial: found.some(({ isPartial }) => isPartial),
  };
}

async function readScoreColumn(backend: Backend, key: string, tables: Set<string>): Promise<ScoreColumn | undefined> {
  const { sum, quantiles } = await readStats(backend, quoteKey(key), key, SAMPLED_SHARES);
  const scores = quantiles.filter(Number.isFinite);
  if (scores.length === 0) return undefined;
  const table = tables.has(parentOf(key)) ? parentOf(key) : '';
  const guess = kindOf(scores);
  const kind = guess === 'integers' && !Number.isInteger(sum) ? 'numbers' : guess;
  return { kind, id: key, label: key.slice(table.length), table, low: scores[0], high: scores.at(-1)! };
}

/** The columns of the tables that the expression draws on. */
export function columnsFor({ columns, isPartial }: Catalog, expression: string): Column[] {
  const names = namesIn(expression);
  const tables = [...new Set(columns.map(({ table }) => table))].sort((a, b) => b.length - a.length);
  const used = new Set(names.map(({ name }) => tables.find((table) => name.startsWith(table))));
  const own = columns.filter(({ table }) => used.has(table));
  // A set that belongs to no table, such as a saved result, may hold the members of any.
  const isLoose = own.length <= 1 || used.has(undefined);
  const related = withDistinctLabels(isLoose ? columns : own);
  if (!isPartial) return related;

  // The scan may have stopped before it reached the sets that the expression names.
  const unseen = names
    .filter(({ name, role }) => role === 'key' && firstPartOf(name) !== '')
    .filter(({ name }) => !columns.some((it) => (it.kind === 'sets' ? name.startsWith(it.prefix) : name === it.id)))
    .map(({ name }) => parentOf(name));
  return [...[...new Set(unseen)].map((prefix) => setColumn(prefix, 0)), ...related];
}

/** Columns of several tables are told apart by their prefixes. */
function withDistinctLabels(columns: readonly Column[]): Column[] {
  const isOneTable = columns.every(({ table }) => table === columns[0].table);
  return columns.map((column) => (isOneTable ? column : { ...column, label: column.table + column.label }));
}

/** Counting a result in more sets than this is too much to do unasked. */
const MAX_SETS_UNASKED = 2000;

export const isLarge = (column: Column): boolean => column.kind === 'sets' && column.keyCount > MAX_SETS_UNASKED;
