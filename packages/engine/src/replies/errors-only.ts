import type { ReplySink } from '@setwise/protocol';

const ignore = (): void => {};

/** The sink of a session that replays commands, whose replies nobody reads. */
export function errorsOnly(onError: (line: string) => void): ReplySink {
  return {
    protocol: 2,
    error: onError,
    stream: (source) => source.close(),
    ...{ status: ignore, integer: ignore, bulk: ignore, bulkDigits: ignore, text: ignore, verbatim: ignore },
    ...{ nil: ignore, nilArray: ignore, array: ignore, set: ignore, map: ignore, push: ignore },
  };
}
