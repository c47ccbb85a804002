import { createContext, use } from 'react';
import type { Backend } from './backend.js';

export const BackendContext = createContext<Backend | undefined>(undefined);

export const useBackend = (): Backend => use(BackendContext)!;

/** False for a token that only reads. Other users learn from the server's answer what they may not write. */
export const useMayWrite = (): boolean => !useBackend().grant?.isReadOnly;
