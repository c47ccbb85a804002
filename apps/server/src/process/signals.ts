import { isatty } from 'node:tty';
import type { Logger } from '@setwise/engine/internal';
import type { Lifetime } from './lifetime.js';

/** A repeated signal does not cut the last save short: one Ctrl-C under `npm start` arrives twice. */
export function stopOnSignals(lifetime: Lifetime, log: Logger): void {
  const stop = (signal: NodeJS.Signals): void => {
    log.info({ signal }, 'Shutting down');
    void lifetime.stop({});
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  // A server ends with its terminal. Without one it ignores the signal, as Redis does.
  process.on('SIGHUP', isatty(1) ? stop : () => {});
}
