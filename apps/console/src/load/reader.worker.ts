// Reads tables off the page's thread, so that a large file does not freeze the page.
import { loadTable, previewTable, TableError } from '@setwise/tables';
import type { TableOptions, TableProgress, TableServer, TableSummary } from '@setwise/tables';
import { expose } from 'comlink';

/** An error loses its own fields on its way to the page, so it travels as a value. */
export interface Outcome {
  readonly summary?: TableSummary;
  readonly error?: string;
  /** The option that would settle the error. */
  readonly option?: keyof TableOptions;
}

type OnProgress = (progress: TableProgress) => void;

const controller = new AbortController();

function outcomeOf(work: Promise<TableSummary>): Promise<Outcome> {
  return work.then(
    (summary) => ({ summary }),
    (error: Error) => ({ error: error.message, option: error instanceof TableError ? error.option : undefined }),
  );
}

const reader = {
  preview: (files: File[], options: TableOptions, onProgress: OnProgress) =>
    outcomeOf(previewTable(files, { ...options, onProgress: (progress) => onProgress(progress) })),

  load: (files: File[], options: TableOptions, onProgress: OnProgress, server: TableServer) =>
    outcomeOf(
      loadTable(files, server, {
        ...options,
        onProgress: (progress) => onProgress(progress),
        signal: controller.signal,
      }),
    ),

  abort: () => controller.abort(new Error('The load was stopped.')),
};

export type Reader = typeof reader;

expose(reader);
