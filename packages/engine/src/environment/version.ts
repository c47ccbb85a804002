/** Written by `npm run version-packages`, from the manifest. */
export const VERSION = '0.1.0';

/** The latest Redis whose commands for Setwise's types are all here. Clients choose their features by it. */
export const REDIS_VERSION = '8.8.0';
