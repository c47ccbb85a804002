import { useState } from 'react';
import { messageOf, type Backend } from '../backend/backend.js';
import { useBackend } from '../backend/context.js';
import { noteEdit } from './use-live.js';

export interface Action {
  /** Resolves to whether the work succeeded. */
  run(work: (backend: Backend) => Promise<unknown>): Promise<boolean>;
  readonly error?: string;
  readonly isRunning: boolean;
}

/** For writes that the user asks for: keeps the last one's error, and shows their effect at once. */
export function useAction(): Action {
  const backend = useBackend();
  const [error, setError] = useState<string>();
  const [isRunning, setIsRunning] = useState(false);
  return {
    error,
    isRunning,
    async run(work) {
      setError(undefined);
      setIsRunning(true);
      try {
        await work(backend);
        return true;
      } catch (cause) {
        setError(messageOf(cause));
        return false;
      } finally {
        setIsRunning(false);
        noteEdit();
      }
    },
  };
}
