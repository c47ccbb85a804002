/** The size of an interpreter's memory. What the host builds for a script may not be larger either. */
export const MEMORY_BYTES = 64 * 2 ** 20;

/** A script was cut off wherever it was. Its machine must be started again before it runs another. */
export class Stop extends Error {
  constructor(readonly limit: 'time' | 'memory' | 'depth') {
    super(`The script passed the limit on ${limit}`);
  }
}

export function stop(limit: Stop['limit']): never {
  throw new Stop(limit);
}
