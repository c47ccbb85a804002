import { useEffect, useState } from 'react';
import { useBackend } from '../backend/context.js';
import { containing, findOperands } from '../keys/find-keys.js';
import { useSettled } from '../live/use-settled.js';

const MAX_COMPLETIONS = 8;
const MAX_CANDIDATES = 200;
/** Each pause in typing starts a search, so it examines fewer keys than others do. */
const EFFORT = 0.25;

/** Keys that contain the word, those that start with it first. None if there is no word, or nothing to add to it. */
export function useCompletions(word: string | undefined): string[] {
  const backend = useBackend();
  const settled = useSettled(word);
  const [candidates, setCandidates] = useState<string[]>([]);

  useEffect(() => {
    if (settled === undefined) return;
    let isCurrent = true;
    findOperands(backend, containing(settled), MAX_CANDIDATES, EFFORT).then(
      (keys) => isCurrent && setCandidates(keys),
      // A user who may not list keys can still type them.
      () => isCurrent && setCandidates([]),
    );
    return () => void (isCurrent = false);
  }, [backend, settled]);

  if (word === undefined) return [];
  const rank = (key: string): number => (key === word ? 0 : key.startsWith(word) ? 1 : 2);
  const found = candidates
    .filter((key) => key.toLowerCase().includes(word.toLowerCase()))
    .sort((a, b) => rank(a) - rank(b) || a.localeCompare(b))
    .slice(0, MAX_COMPLETIONS);
  return found.length === 1 && found[0] === word ? [] : found;
}
