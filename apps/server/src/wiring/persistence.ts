import { preparePersistence, RealDisk, type PreparedPersistence } from '@setwise/persistence';
import { resolve } from 'node:path';
import { StartError } from '../start-error.js';
import type { Wiring } from './wiring.js';

/** Persistence starts in two steps, so that a start which fails between them leaves no new log in the folder. */
export class PersistenceWiring {
  /** Set by `load`. */
  persistence!: PreparedPersistence;

  readonly load: Wiring = async ({ engine, settings, onChange }) => {
    // Backup tools find the files through CONFIG GET.
    settings.dir = resolve(settings.dir);
    const persistence = await preparePersistence(engine, new RealDisk(settings.dir), settings).catch(failStart);
    this.persistence = persistence;
    onChange(['appendOnly', 'saveRules'], () => persistence.applySettings());
    return { prepareToStop: ({ save }) => persistence.prepareToStop(save), stop: () => persistence.stop() };
  };

  readonly start: Wiring = async () => {
    await this.persistence.start().catch(failStart);
    return undefined;
  };
}

function failStart(cause: Error): never {
  throw new StartError(cause.message, { cause });
}
