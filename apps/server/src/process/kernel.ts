import type { Logger } from '@setwise/engine/internal';
import { loadNativeKernel } from '@setwise/native';
import type { ProcessSettings } from '../settings/areas/process.js';
import { causeOf, StartError } from '../start-error.js';
import { loadAddon } from './shipped-files.js';

type Kernel = ReturnType<typeof loadNativeKernel>;

/** Undefined leaves the engine on its TypeScript kernel. */
export function chooseKernel(choice: ProcessSettings['kernel'], log: Logger): Kernel | undefined {
  try {
    return choice === 'js' ? undefined : loadNativeKernel({ addon: loadAddon() });
  } catch (error) {
    const cause = causeOf(error).split('\n')[0];
    if (choice === 'native') throw new StartError(`cannot use the native kernel: ${cause}`);
    log.warn({ cause }, 'Using the slower TypeScript kernel, because the native one did not load');
    return undefined;
  }
}
