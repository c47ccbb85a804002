import type { Engine, Logger } from '@setwise/engine/internal';
import type { Addresses } from '../process/welcome.js';
import type { Settings } from '../settings/table.js';

export interface ServerContext {
  readonly engine: Engine;
  /** The one object that every package reads. CONFIG SET changes it in place. */
  readonly settings: Settings;
  readonly log: Logger;
  /** A part that listens adds its addresses here. */
  readonly addresses: Addresses;
  /**
   * Calls `apply` after CONFIG SET has set any of these fields. If it throws, it must have changed nothing: the client
   * gets its message, the old values are put back, and those who were already called are called again.
   */
  onChange(keys: readonly (keyof Settings)[], apply: () => void): void;
  /** For what cannot be undone: `apply` is called only once the whole CONFIG SET has succeeded, and must not throw. */
  afterChange(keys: readonly (keyof Settings)[], apply: () => void): void;
  /** For state that a command other than CONFIG SET changes: CONFIG REWRITE writes what `current` gives. */
  onRewrite(current: (included: Readonly<Settings>) => Partial<Settings>): void;
  /** CONFIG RESETSTAT. */
  onResetStats(reset: () => void): void;
}

export interface StopRequest {
  /** SHUTDOWN SAVE or NOSAVE. Otherwise the settings decide. */
  readonly save?: boolean | undefined;
  /** Stop even if `prepareToStop` fails. */
  readonly force?: boolean | undefined;
}

/** A running part of the server. Parts stop in the reverse of the order in which they started. */
export interface Part {
  /** Runs while clients may still read, and their writes are refused. If it throws, the server carries on. */
  prepareToStop?(request: StopRequest): Promise<void> | void;
  /** Also runs, without `prepareToStop`, when a later part fails to start. */
  stop?(): Promise<void> | void;
}

/**
 * Starts one part. It imports a heavy package only if the settings turn the part on.
 * @throws StartError
 */
export type Wiring = (context: ServerContext) => Promise<Part | undefined> | Part | undefined;
