import { useEffect, useState, type DependencyList } from 'react';
import { isOutage, messageOf, type Backend } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { Refresher } from './refresher.js';

export interface Live<T> {
  /** The latest that was read. It outlasts an error and a change of inputs, so that the page does not flicker. */
  readonly value?: T;
  readonly error?: string;
}

const running = new Set<Refresher>();

/** Says that the data has probably changed. */
export function refreshAll(): void {
  for (const refresher of running) refresher.nudge();
}

let edits = 0;

/** How many times this page has written. */
export const editCount = (): number => edits;

/** Says that this page has written, so that even the reads that are kept for a while are repeated. */
export function noteEdit(): void {
  edits++;
  hurryAll();
}

/** Repeats every read at once, even one that was slow because it waited behind a load or for the link to the server. */
export function hurryAll(): void {
  for (const refresher of running) refresher.hurry();
}

document.addEventListener('visibilitychange', refreshAll);

/**
 * Keeps what `read` gives current while the page is visible. `previous` is its last value for the same inputs.
 * It repeats unprompted too: no count watch tells of one member swapped for another.
 */
export function useLive<T>(read: (backend: Backend, previous?: T) => Promise<T>, inputs: DependencyList): Live<T> {
  const backend = useBackend();
  const [live, setLive] = useState<Live<T>>({});

  useEffect(() => {
    let previous: T | undefined;
    let isCurrent = true;
    const refresher = new Refresher(async () => {
      if (document.hidden && previous !== undefined) return;
      try {
        const value = (previous = await read(backend, previous));
        if (isCurrent) setLive({ value });
      } catch (error) {
        // The banner tells of an outage, and the read is repeated when the link returns.
        if (isCurrent && !isOutage(error)) setLive(({ value }) => ({ value, error: messageOf(error) }));
      }
    });
    running.add(refresher);
    return () => {
      isCurrent = false;
      refresher.stop();
      running.delete(refresher);
    };
  }, [backend, ...inputs]);

  return live;
}

/** Refreshes the page as soon as the size of the expression's result changes. */
export function useWatch(expression: string | undefined): void {
  const backend = useBackend();
  useEffect(() => (expression ? backend.watchCount(expression, refreshAll) : undefined), [backend, expression]);
}
