import { useState, type DependencyList } from 'react';
import { optional, type Backend } from '../backend/backend.js';
import { editCount, useLive, type Live } from './use-live.js';

/** How long a survey is kept while the number of keys stays the same. */
const KEPT_MS = 5000;
/** A survey that met its bounds was costly, and is kept for this long whatever other clients write. */
const PARTIAL_KEPT_MS = 60_000;
const EFFORT_STEP = 4;
const MAX_EFFORT = 64;

interface Kept<T> {
  readonly value: T;
  readonly atMs: number;
  readonly edits: number;
  readonly keyCount?: number;
}

export interface Survey<T> extends Live<T> {
  /** Repeats the survey with wider bounds. It is missing if the survey is whole, or at its widest. */
  readonly widen?: () => void;
}

/** As `useLive`, for a read that walks many keys. It is repeated less often, but at once after this page has written. */
export function useSurvey<T extends { readonly isPartial: boolean }>(
  read: (backend: Backend, effort: number) => Promise<T>,
  inputs: DependencyList,
): Survey<T> {
  const [effort, setEffort] = useState(1);
  const { value: kept, error } = useLive<Kept<T>>(
    async (backend, previous) => {
      const edits = editCount();
      const keyCount = backend.grant ? undefined : await optional(backend.call<number>('DBSIZE'));
      if (previous?.edits === edits && isFresh(previous, keyCount)) return previous;
      return { value: await read(backend, effort), atMs: performance.now(), edits, keyCount };
    },
    [effort, ...inputs],
  );
  const mayWiden = kept?.value.isPartial && effort < MAX_EFFORT;
  return { value: kept?.value, error, widen: mayWiden ? () => setEffort(effort * EFFORT_STEP) : undefined };
}

function isFresh(kept: Kept<{ readonly isPartial: boolean }>, keyCount: number | undefined): boolean {
  const ageMs = performance.now() - kept.atMs;
  return kept.value.isPartial ? ageMs < PARTIAL_KEPT_MS : ageMs < KEPT_MS && kept.keyCount === keyCount;
}
