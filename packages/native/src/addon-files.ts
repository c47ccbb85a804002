import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PLATFORM = `${process.platform}-${process.arch}`;
export const ADDON_FOLDER = fileURLToPath(new URL('../addon', import.meta.url));
export const ADDON_PATH = join(ADDON_FOLDER, `setwise.${PLATFORM}.node`);
/** The package that holds the addon instead, in a release that has one for each platform. */
export const PLATFORM_PACKAGE = `@setwise/native-${PLATFORM}`;
/** Holds the reason when the build made no addon. */
export const FAILURE_PATH = join(ADDON_FOLDER, 'not-built.txt');
