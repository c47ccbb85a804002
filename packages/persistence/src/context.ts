import type { Engine } from '@setwise/engine/internal';
import type { Disk } from './disk/disk.js';
import type { PersistenceSettings } from './settings.js';

/** What every part of the package works with. */
export interface Context {
  readonly engine: Engine;
  readonly disk: Disk;
  readonly settings: Readonly<PersistenceSettings>;
}
