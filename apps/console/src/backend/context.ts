import { createContext, use } from 'react';
import type { Backend } from './backend.js';

export const BackendContext = createContext<Backend | undefined>(undefined);

export const useBackend = (): Backend => use(BackendContext)!;
