import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PLATFORM = `${process.platform}-${process.arch}`;
export const ADDON_FOLDER = fileURLToPath(new URL('../addon', import.meta.url));
export const ADDON_PATH = join(ADDON_FOLDER, `setwise.${PLATFORM}.node`);
/** Holds the reason when the build made no addon. */
export const FAILURE_PATH = join(ADDON_FOLDER, 'not-built.txt');
