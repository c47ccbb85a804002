import { Source } from '../formats/source.js';
import type { TableFile } from '../input/file.js';
import { Notes, TableError } from '../messages.js';
import { checkOptions, type TableOptions } from '../options.js';
import type { TableSummary } from '../summary.js';
import { EntryMaker, type RowEntries } from './entries.js';
import { Plan } from './plan.js';
import { survey } from './survey.js';
import { Tally } from './tally.js';

/** A table that has been read to its end, so that all its keys and all its faults are known. */
export class CheckedTable {
  readonly tally = new Tally();
  readonly #source: Source;

  static async read(files: readonly TableFile[], options: TableOptions): Promise<CheckedTable> {
    checkOptions(options);
    const notes = new Notes();
    const source = new Source(files, options, notes);
    const plan = new Plan(source.names, await survey(source, options), options, notes);
    const table = new CheckedTable(source, plan, options, notes);
    await table.#check();
    return table;
  }

  private constructor(
    source: Source,
    readonly plan: Plan,
    readonly options: TableOptions,
    readonly notes: Notes,
  ) {
    this.#source = source;
  }

  get summary(): TableSummary {
    return this.tally.summarize(this.plan, this.notes);
  }

  /** Reads the good rows again, in batches. */
  async *entries(): AsyncIterable<RowEntries[]> {
    const maker = new EntryMaker(this.plan, this.notes);
    let rowCount = 0;
    for await (const rows of this.#source.read('sending')) {
      const good = rows.map((row) => maker.read(row)).filter((read) => 'member' in read);
      rowCount += good.length;
      yield good;
    }
    if (rowCount !== this.tally.rows) throw new TableError('the file changed while it was read');
  }

  async #check(): Promise<void> {
    const maker = new EntryMaker(this.plan, this.notes);
    for await (const rows of this.#source.read('checking')) {
      for (const row of rows) {
        const read = maker.read(row);
        if ('problem' in read) this.tally.addBad(row, read.problem);
        else this.tally.add(row, read);
      }
    }
    if (this.#source.names.size + this.tally.badRowCount === 0 && this.options.auto) {
      throw new TableError('the input is empty, so it has no columns');
    }
    this.plan.checkNames();
    this.tally.addDoubts(this.plan, this.options, this.notes);
  }
}
