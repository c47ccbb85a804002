// Which keys on the server belong to a table. A sync keeps a record of them: a hash from each key to its column.
// For a column that no sync has recorded, they are the sets whose names start with the column's.
import { excerpt, listed, TableError } from '../messages.js';
import type { CheckedTable } from '../plan/checked-table.js';
import type { Column } from '../plan/plan.js';
import { checkSameId, checkSameSpelling, doubtUndividedLists } from './drift.js';
import { isNotAllowed, slicesOf, type Command, type TableServer } from './server.js';
import type { Share } from './shares.js';

const FIELDS_PER_COMMAND = 1000;
const SCAN_COUNT = '10000';

export class Ownership {
  readonly #table: CheckedTable;
  readonly #share: Share;
  readonly #server: TableServer;
  readonly #recordKey: string;
  /** The column of each recorded key. */
  readonly #recorded = new Map<string, string>();
  readonly #loaded: Column[];

  static async read(table: CheckedTable, share: Share, server: TableServer): Promise<Ownership> {
    const ownership = new Ownership(table, share, server);
    const key = ownership.#recordKey;
    const [keys, columns] = (await server.transaction([
      ['HKEYS', key],
      ['HVALS', key],
    ])) as string[][];
    keys.forEach((name, index) => ownership.#recorded.set(name, columns[index]));
    return ownership;
  }

  private constructor(table: CheckedTable, share: Share, server: TableServer) {
    this.#table = table;
    this.#share = share;
    this.#server = server;
    this.#recordKey = `${share.tag}${table.options.prefix ?? ''}setwise:table:${table.plan.memberColumn.normalize().toLowerCase()}`;
    this.#loaded = table.plan.columns.filter(({ kind }) => kind !== 'members' && kind !== 'skipped');
  }

  /** For a sync: the table's keys that the file no longer has, those of columns that are gone included. */
  async vanishedKeys(): Promise<string[]> {
    await this.#checkDrift();
    const loaded = new Set(this.#loaded.map(({ name }) => name));
    const former = [...new Set(this.#recorded.values())].filter(Boolean);
    const gone = former.filter((name) => !loaded.has(name));
    if (2 * gone.length > former.length) {
      const advice = `give it a --prefix or, to sync it and leave those columns alone, delete the key ${this.#recordKey}`;
      throw new TableError(`this looks like another table, as the last sync had ${listed(gone)}: ${advice}`, 'prefix');
    }
    if (gone.length > 0) this.#table.notes.add(`the keys of columns that are gone were deleted: ${listed(gone)}`);
    return this.#notInFile([...this.#recorded.keys(), ...(await this.#unrecordedKeys())]);
  }

  /** For an update: the other keys of the file's columns, in which its members may have been. */
  async siblingKeys(): Promise<string[]> {
    await this.#checkDrift();
    const loaded = new Set(this.#loaded.map(({ name }) => name));
    checkSameSpelling([...loaded], [...new Set(this.#recorded.values())]);
    const recorded = [...this.#recorded].filter(([, column]) => loaded.has(column)).map(([key]) => key);
    return this.#notInFile([...recorded, ...(await this.#unrecordedKeys())]);
  }

  /** For an update, whose few rows can mislead `auto`: throws if the server has a column in the other form. */
  async checkGuesses(): Promise<void> {
    const { plan, tally } = this.#table;
    for (const column of this.#loaded.filter((it) => plan.isGuessed(it.name) && !tally.isEmpty(it))) {
      const isSets = column.kind === 'sets';
      if (isSets !== (await this.#hasScores(column))) continue;
      const hasSets = (await this.#setsOf(column)).length > 0;
      if (isSets === hasSets) continue;
      const problem = `the column ${excerpt(column.name)} looks like ${column.kind} here`;
      const advice = isSets ? 'a sorted set: name it in --numbers or --dates' : 'sets: name it in --columns';
      throw new TableError(`${problem}, and the server has it as ${advice}`, isSets ? 'numbers' : 'columns');
    }
  }

  async #checkDrift(): Promise<void> {
    if (this.#recorded.size === 0) await checkSameId(this.#table, this.#server, this.#recordKey);
    else doubtUndividedLists(this.#table, this.#recorded);
  }

  /** The commands that bring the record up to date. Only a sync starts recording a column. */
  recording(deleted: readonly string[]): Command[] {
    const known = new Set(this.#recorded.values());
    const isSync = this.#table.options.mode === 'sync';
    const added = [...this.#share.keys]
      .filter(([key, { column }]) => this.#recorded.get(key) !== column && (isSync || (column && known.has(column))))
      .map(([key, { column }]) => [key, column]);
    const removed = deleted.filter((key) => this.#recorded.has(key));
    return [
      ...[...slicesOf(added, FIELDS_PER_COMMAND)].map((pairs) => ['HSET', this.#recordKey, ...pairs.flat()]),
      ...[...slicesOf(removed, FIELDS_PER_COMMAND)].map((keys) => ['HDEL', this.#recordKey, ...keys]),
    ];
  }

  #notInFile(keys: string[]): string[] {
    return [...new Set(keys)].filter((key) => !this.#share.keys.has(key));
  }

  async #unrecordedKeys(): Promise<string[]> {
    const known = new Set(this.#recorded.values());
    const { plan, tally } = this.#table;
    const found: string[][] = [];
    for (const column of this.#loaded.filter(({ name }) => !known.has(name))) {
      if (column.kind === 'sets') found.push(await this.#setsOf(column));
      // A column with no values does not show `auto` what it holds.
      const mayBeScores = column.kind !== 'sets' || (plan.isGuessed(column.name) && tally.isEmpty(column));
      if (mayBeScores && (await this.#hasScores(column))) found.push([this.#share.tag + column.key]);
    }
    return found.flat();
  }

  async #hasScores({ key }: Column): Promise<boolean> {
    return (await this.#server.call(['TYPE', this.#share.tag + key])) === 'zset';
  }

  async #setsOf({ key: stem, name }: Column): Promise<string[]> {
    const { tag } = this.#share;
    const start = `${tag}${stem}:`;
    const pattern = `${start.replace(/[*?[\]\\]/g, '\\$&')}*`;
    const pages: string[][] = [];
    let cursor = '0';
    try {
      do {
        const reply = await this.#server.call(['SCAN', cursor, 'MATCH', pattern, 'COUNT', SCAN_COUNT, 'TYPE', 'set']);
        const [next, keys] = reply as [string, string[]];
        pages.push(keys);
        cursor = String(next);
      } while (cursor !== '0');
    } catch (error) {
      if (!isNotAllowed(error)) throw error;
      this.#table.notes.add('this user may not list keys, so only the sets that a --sync has recorded lose members');
    }
    // A name such as user:42:friends is not from the column `user`, unless that has such values.
    const isNested = (key: string): boolean => key.includes(':', start.length);
    const hasColons = [...this.#table.tally.keys].some(([key, { column }]) => column === name && isNested(tag + key));
    return pages.flat().filter((key) => typeof key === 'string' && (hasColons || !isNested(key)));
  }
}
