import { getSystemErrorMap } from 'node:util';

/** Why the server cannot listen as its settings say, in one line for the operator. */
export class ListenError extends Error {
  override readonly name = 'ListenError';

  /** A failed system call is told in the system's words, such as `address already in use`. */
  constructor(problem: string, cause?: unknown) {
    const { errno, message } = (cause ?? {}) as NodeJS.ErrnoException;
    super(cause ? `${problem}: ${getSystemErrorMap().get(errno ?? 0)?.[1] ?? message}` : problem, { cause });
  }
}
