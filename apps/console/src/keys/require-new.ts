import type { Backend } from '../backend/backend.js';
import { shown } from '../text/bytes.js';

/** Throws if the key exists, so that a form which makes a key neither merges into another nor replaces it. */
export async function requireNew(backend: Backend, key: string): Promise<void> {
  if (await backend.call<number>('EXISTS', key))
    throw new Error(`The key ${shown(key)} exists already. Choose another name.`);
}
