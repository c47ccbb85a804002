/** All that the engine needs from the world around it. */
export interface Host {
  /** The wall clock, in whole milliseconds since 1970. */
  nowMs(): number;
  /** A clock that never steps, with fractions of a millisecond. */
  monotonicMs(): number;
  /** Keys the hash tables and seeds the random picks, so it should be unpredictable. */
  randomUint32(): number;
  /** Resolves once others have had their turn. Long work awaits it between slices. */
  pause(): Promise<void>;
  readonly log: Logger;
}

/** The part of pino's interface that Setwise uses. Users' text goes in the fields, never in the message. */
export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (fields: object, message: string) => void>;
