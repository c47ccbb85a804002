import { RealDisk, startPersistence } from '@setwise/persistence';
import { resolve } from 'node:path';
import { StartError } from '../start-error.js';
import type { Wiring } from './wiring.js';

export const wirePersistence: Wiring = async ({ engine, settings, onChange }) => {
  // Backup tools find the files through CONFIG GET.
  settings.dir = resolve(settings.dir);
  const persistence = await startPersistence(engine, new RealDisk(settings.dir), settings).catch((cause: Error) => {
    throw new StartError(cause.message, { cause });
  });
  onChange(['appendOnly', 'saveRules'], () => persistence.applySettings());
  return { prepareToStop: ({ save }) => persistence.prepareToStop(save), stop: () => persistence.stop() };
};
