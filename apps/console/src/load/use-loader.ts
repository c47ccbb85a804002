import type { TableOptions, TableProgress } from '@setwise/tables';
import { useEffect, useRef, useState } from 'react';
import { useBackend } from '../backend/context.js';
import { noteEdit } from '../live/use-live.js';
import { useSettled } from '../live/use-settled.js';
import { startLoad, startPreview, type Job, type Outcome } from './jobs.js';

/** A job's state. It has progress while it runs. */
export interface Work extends Outcome {
  readonly progress?: TableProgress;
}

export interface Loader {
  readonly files: readonly File[];
  readonly options: TableOptions;
  /** The last summary outlasts an error, so that the choice which caused the error can be undone. */
  readonly preview: Work;
  readonly load?: Work;
  choose(files: File[]): void;
  setOptions(options: TableOptions): void;
  start(choices: Pick<TableOptions, 'mode' | 'skipBadRows'>): void;
  stop(): void;
}

const STARTING: TableProgress = { step: 'surveying', fraction: 0, rows: 0 };

/** The files that the user has chosen, their preview and their load. It outlasts a change of view. */
export function useLoader(): Loader {
  const backend = useBackend();
  const [input, setInput] = useState({ files: [] as File[], options: { auto: true } as TableOptions });
  const [preview, setPreview] = useState<Work>({});
  const [load, setLoad] = useState<Work>();
  const loadJob = useRef<Job>(undefined);
  const settled = useSettled(input);
  const isLoading = load?.progress !== undefined;

  useEffect(() => {
    if (settled !== input || input.files.length === 0) return undefined;
    let isCurrent = true;
    const job = startPreview(input.files, input.options, (progress) => {
      if (isCurrent) setPreview(({ summary }) => ({ summary, progress }));
    });
    void job.outcome.then((outcome) => {
      if (isCurrent) setPreview(({ summary }) => ({ summary, ...outcome }));
      isCurrent = false;
    });
    return () => {
      isCurrent = false;
      job.stop();
    };
  }, [settled, input]);

  // Closing the tab would end the load, so the browser asks first.
  useEffect(() => {
    if (!isLoading) return undefined;
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, [isLoading]);

  function change(next: typeof input, summary: Work['summary']): void {
    if (loadJob.current) return;
    setInput(next);
    setPreview({ summary, progress: STARTING });
    setLoad(undefined);
  }

  function start(choices: TableOptions): void {
    if (loadJob.current) return;
    setLoad({ progress: STARTING });
    const onProgress = (progress: TableProgress): void => void (loadJob.current && setLoad({ progress }));
    loadJob.current = startLoad(backend, input.files, { ...input.options, ...choices }, onProgress);
    void loadJob.current.outcome.then((outcome) => {
      loadJob.current = undefined;
      setLoad(outcome);
      noteEdit();
    });
  }

  return {
    ...input,
    preview,
    load,
    // The next file is often a newer version of the same table, so it keeps the prefix.
    choose: (files) => change({ files, options: { auto: true, prefix: input.options.prefix } }, undefined),
    setOptions: (options) => change({ files: input.files, options }, preview.summary),
    start,
    stop: () => loadJob.current?.stop(),
  };
}
