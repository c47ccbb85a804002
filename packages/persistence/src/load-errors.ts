import { ReplayError } from '@setwise/engine/internal';
import { messageOf } from './disk/disk.js';

/** Whether a load failed for lack of memory, which says nothing about the file. */
export function isOutOfMemory(error: unknown): boolean {
  if (error instanceof ReplayError) return error.isOutOfMemory;
  if (error instanceof RangeError) return /allocation failed/i.test(error.message);
  return error instanceof Error && error.name === 'OutOfMemoryError';
}

export const outOfMemory = (path: string, cause: unknown): Error =>
  new Error(
    `Memory ran out while loading ${path}: ${messageOf(cause)}. No file was changed. Keep the file as it is, and ` +
      'start the server with more memory.',
    { cause },
  );
