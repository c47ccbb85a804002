import { rmSync, writeFileSync } from 'node:fs';
import type { Logger } from '@setwise/engine/internal';
import { causeOf } from '../start-error.js';

/** Keeps the process id in a file until the process exits. As in Redis, a failure is no reason to stop. */
export function keepPidFile(path: string, log: Logger): void {
  const attempt = (step: () => void, problem: string): void => {
    try {
      step();
    } catch (error) {
      log.warn({ path, cause: causeOf(error) }, problem);
    }
  };
  attempt(() => {
    writeFileSync(path, `${process.pid}\n`);
    process.once('exit', () => attempt(() => rmSync(path, { force: true }), 'Could not remove the pid file'));
  }, 'Could not write the pid file');
}
