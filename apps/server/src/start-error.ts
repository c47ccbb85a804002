import { getSystemErrorMap } from 'node:util';

/** Why the server cannot start, for the operator, with one line for each cause. */
export class StartError extends Error {
  override readonly name = 'StartError';
}

/** The system's words for a failed call, such as `permission denied`, or else the error's message. */
export function causeOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}
