/** The program was called wrongly, and did nothing. */
export class UsageError extends Error {}

/** A fault at one line of the input. */
export class LineError extends Error {
  constructor(line: number, problem: string) {
    super(`line ${line}: ${problem}`);
  }
}

const SYSTEM_CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EAI_AGAIN: 'the host name could not be looked up',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EISDIR: 'it is a directory',
  ENOENT: 'no such file or directory',
  ENOSPC: 'the disk is full',
  ENOTFOUND: 'no such host',
  EPIPE: 'connection closed',
};

/** Says what went wrong in plain words, without the system call and the path that Node puts in its messages. */
export function causeOf(error: unknown): string {
  const { code = '', reason, message } = error as NodeJS.ErrnoException & { reason?: string };
  return SYSTEM_CAUSES[code] ?? reason ?? message;
}
