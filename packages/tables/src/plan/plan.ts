import { findColumn, noSuchColumn } from '../formats/header.js';
import { excerpt, TableError, type Notes } from '../messages.js';
import type { TableOptions } from '../options.js';
import { chooseKind, chooseMemberColumn, doubtSets, type Choice } from './auto.js';
import { dateReader, numberReader, type ScoreReader } from './conventions.js';
import { Profile } from './profile.js';
import type { Survey } from './survey.js';

const COLUMN_LISTS = ['columns', 'numbers', 'dates', 'skipColumns', 'splitColumns'] as const;

/** One use of a column. `key` is the name of its sorted set, or what comes before the colon in its sets' names. */
export type Column = { readonly name: string; readonly key: string } & (
  | { readonly kind: 'members' }
  | { readonly kind: 'sets'; readonly separator: string | undefined }
  | { readonly kind: 'numbers' | 'dates'; readonly reader: ScoreReader }
  | { readonly kind: 'skipped'; readonly reason: string }
);

/** An accent may be saved as one character or two, and the name that a user types must find the set. */
export const composed = (text: string): string => (/[\u0300-\uffff]/.test(text) ? text.normalize() : text);

/** Decides what each column becomes. JSON shows its columns only row by row, so each is decided when it is first met. */
export class Plan {
  readonly memberColumn: string;
  /** The set that gets every member. */
  readonly allKey: string | undefined;
  readonly #names: ReadonlySet<string>;
  readonly #survey: Survey;
  readonly #options: TableOptions;
  readonly #notes: Notes;
  readonly #columns = new Map<string, Column[]>();

  /** `names` are the columns that have been met, and may grow. */
  constructor(names: ReadonlySet<string>, survey: Survey, options: TableOptions, notes: Notes) {
    this.#names = names;
    this.#survey = survey;
    this.#options = options;
    this.#notes = notes;
    this.memberColumn = options.memberColumn ?? chooseMemberColumn([...names], survey);
    this.allKey = options.key === undefined ? undefined : (options.prefix ?? '') + options.key;
  }

  /** The uses of every column that has been met. */
  get columns(): Column[] {
    return [...this.#names].flatMap((name) => this.usesOf(name));
  }

  usesOf(name: string): Column[] {
    if (!this.#columns.has(name)) this.#columns.set(name, this.#decide(name));
    return this.#columns.get(name)!;
  }

  /** Whether it was `auto` that chose what this column becomes. */
  isGuessed(name: string): boolean {
    return this.#options.auto === true && !COLUMN_LISTS.some((option) => this.#isAmong(name, this.#options[option]));
  }

  /** Throws if an option names a column that the table lacks, or if nothing would be loaded. Call it after the last row. */
  checkNames(): void {
    const names = [...this.#names];
    if (names.length === 0) return;
    if (findColumn(names, this.memberColumn) < 0) throw noSuchColumn('memberColumn', this.memberColumn, names);
    for (const option of COLUMN_LISTS) {
      const missing = this.#options[option]?.find((wanted) => findColumn(names, wanted) < 0);
      if (missing !== undefined) throw noSuchColumn(option, missing, names);
    }
    if (this.allKey === undefined && this.columns.every(({ kind }) => kind === 'members' || kind === 'skipped')) {
      const only = `${excerpt(this.memberColumn)} is the only column${names.length > 1 ? ' to load' : ''}`;
      throw new TableError(`${only}: to load it into one set, add --key`, 'key');
    }
  }

  /** Whether one of `wanted` names this column: exactly or, where no column has that very name, in another case. */
  #isAmong(name: string, wanted: readonly string[] = []): boolean {
    return wanted.some((it) => it === name || (!this.#names.has(it) && findColumn([name], it) === 0));
  }

  #decide(name: string): Column[] {
    const key = (this.#options.prefix ?? '') + composed(name);
    const uses = this.#choicesFor(name).map((choice): Column => {
      if (choice.kind === 'sets' || choice.kind === 'skipped') return { name, key, ...choice };
      const reader = choice.kind === 'numbers' ? numberReader : dateReader;
      const peers = this.#profilesOf(choice.kind);
      return { name, key, ...choice, reader: reader(name, this.#profileOf(name), peers, this.#options, this.#notes) };
    });
    return this.#isAmong(name, [this.memberColumn]) ? [{ name, key, kind: 'members' }, ...uses] : uses;
  }

  #choicesFor(name: string): Choice[] {
    const { auto, columns, numbers, dates, skipColumns, key } = this.#options;
    const asSets = (guess?: string): Choice => ({ kind: 'sets', separator: this.#separatorOf(name, guess) });
    const named: Choice[] = [];
    if (this.#isAmong(name, columns)) named.push(asSets(auto ? this.#profileOf(name).separator(false) : undefined));
    if (this.#isAmong(name, numbers)) named.push({ kind: 'numbers' });
    if (this.#isAmong(name, dates)) named.push({ kind: 'dates' });
    if (named.length > 0 || this.#isAmong(name, [this.memberColumn])) return named;

    if (this.#isAmong(name, skipColumns)) return [{ kind: 'skipped', reason: '' }];
    if (!auto) return [columns || key !== undefined ? { kind: 'skipped', reason: 'not in --columns' } : asSets()];
    if (this.#isAmong(name, this.#options.splitColumns)) return [asSets()];
    const choice = chooseKind(name, this.#profileOf(name));
    if (choice.kind !== 'sets') return [choice];
    const doubt = doubtSets(name, this.#profileOf(name));
    if (doubt) this.#notes.add(doubt);
    return [asSets(choice.separator)];
  }

  #separatorOf(name: string, guess: string | undefined): string | undefined {
    const { split, splitColumns } = this.#options;
    if (!splitColumns) return split ?? guess;
    return this.#isAmong(name, splitColumns) ? (split ?? this.#profileOf(name).separator(true)) : undefined;
  }

  #profileOf(name: string): Profile {
    return this.#survey.profiles.get(name) ?? new Profile();
  }

  #profilesOf(kind: 'numbers' | 'dates'): Profile[] {
    const hasKind = (name: string): boolean => this.#choicesFor(name).some((choice) => choice.kind === kind);
    return [...this.#survey.profiles].filter(([name]) => hasKind(name)).map(([, profile]) => profile);
  }
}
