/** Written by `npm run version-packages`, from the manifest. */
export const VERSION = '0.1.0';

/** The Redis release whose replies Setwise gives. Clients choose their features by it. */
export const REDIS_VERSION = '7.0.15';
