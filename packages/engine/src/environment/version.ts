/** Written by `npm run version-packages`, from the manifest. */
export const VERSION = '0.1.0';

/** The latest Redis whose commands for Setwise's types are all here. Clients choose their features by it. */
export const REDIS_VERSION = '8.8.0';

/** The version that a node of a cluster gives. From 8.4 on, Redis's tools move slots by a protocol that Setwise lacks. */
export const REDIS_VERSION_IN_CLUSTER = '8.2.0';
