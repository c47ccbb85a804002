import type { TableOptions, TableProgress, TableServer } from '@setwise/tables';
import { proxy, wrap, type Remote } from 'comlink';
import type { Backend, Command } from '../backend/backend.js';
import type { Outcome, Reader } from './reader.worker.js';

export type { Outcome };

export interface Job {
  readonly outcome: Promise<Outcome>;
  stop(): void;
}

type OnProgress = (progress: TableProgress) => void;

/** Each job has a worker of its own, whose memory is returned when the job ends. */
function inWorker(work: (reader: Remote<Reader>) => Promise<Outcome>): {
  worker: Worker;
  reader: Remote<Reader>;
  outcome: Promise<Outcome>;
} {
  const worker = new Worker(new URL('./reader.worker.ts', import.meta.url), { type: 'module' });
  const reader = wrap<Reader>(worker);
  const failure = new Promise<Outcome>((resolve) => {
    worker.onerror = ({ message = 'it could not be downloaded' }) =>
      resolve({ error: `The reader of files failed: ${message}.` });
  });
  return { worker, reader, outcome: Promise.race([work(reader), failure]).finally(() => worker.terminate()) };
}

/** A preview that is stopped has no outcome. */
export function startPreview(files: File[], options: TableOptions, onProgress: OnProgress): Job {
  const { worker, outcome } = inWorker((reader) => reader.preview(files, options, proxy(onProgress)));
  return { outcome, stop: () => worker.terminate() };
}

/** A load that is stopped first removes what it has staged, and its outcome says whether anything was loaded. */
export function startLoad(backend: Backend, files: File[], options: TableOptions, onProgress: OnProgress): Job {
  const server: TableServer = {
    call: (command) => backend.call(...(command as unknown as Command)),
    async transaction(commands) {
      const replies = await backend.transaction(commands as unknown as Command[]);
      const error = replies.find((reply) => reply instanceof Error);
      if (error) throw error;
      return [...replies];
    },
  };
  const { reader, outcome } = inWorker((it) => it.load(files, options, proxy(onProgress), proxy(server)));
  return { outcome, stop: () => void reader.abort() };
}
