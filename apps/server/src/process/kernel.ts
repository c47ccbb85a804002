import type { Logger } from '@setwise/engine/internal';
import { loadNativeKernel } from '@setwise/native';
import { availableParallelism } from 'node:os';
import type { ProcessSettings } from '../settings/areas/process.js';
import { causeOf, StartError } from '../start-error.js';
import { loadAddon } from './shipped-files.js';

type Kernel = ReturnType<typeof loadNativeKernel>;

/** By default, a large machine keeps its other cores for other work. */
const MAX_DEFAULT_THREADS = 4;

/** Undefined leaves the engine on its TypeScript kernel. */
export function chooseKernel({ kernel: choice, queryThreads }: ProcessSettings, log: Logger): Kernel | undefined {
  const threads = queryThreads || Math.min(availableParallelism(), MAX_DEFAULT_THREADS);
  try {
    return choice === 'js' ? undefined : loadNativeKernel({ addon: loadAddon(), threads });
  } catch (error) {
    const cause = causeOf(error).split('\n')[0];
    if (choice === 'native') throw new StartError(`cannot use the native kernel: ${cause}`);
    log.warn({ cause }, 'Using the slower TypeScript kernel, because the native one did not load');
    return undefined;
  }
}
