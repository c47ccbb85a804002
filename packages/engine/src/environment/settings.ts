export const EVICTION_POLICIES = [
  ...(['volatile-lru', 'volatile-lfu', 'volatile-random', 'volatile-ttl', 'volatile-lrm'] as const),
  ...(['allkeys-lru', 'allkeys-lfu', 'allkeys-random', 'allkeys-lrm', 'noeviction'] as const),
];
export type EvictionPolicy = (typeof EVICTION_POLICIES)[number];

/** A number of bytes, or a percentage of `maxMemoryBytes`. */
export type ClientMemoryLimit = number | { readonly percent: number };

export interface MemorySettings {
  /** Which keys go when the data has reached `maxMemoryBytes`. */
  evictionPolicy: EvictionPolicy;
  /** How many keys of each database are looked at for each one that is evicted. */
  evictionSamples: number;
  /** The higher it is, the more uses it takes to raise a key's frequency. */
  lfuLogFactor: number;
  /** The time in which an unused key's frequency falls by one. With 0 it never does. */
  lfuDecayMinutes: number;
  /** What all clients together may make the server hold. 0 is no limit. */
  maxClientMemory: ClientMemoryLimit;
}

export const MEMORY_DEFAULTS: Readonly<MemorySettings> = {
  evictionPolicy: 'noeviction',
  evictionSamples: 5,
  lfuLogFactor: 10,
  lfuDecayMinutes: 1,
  maxClientMemory: { percent: 50 },
};

export interface FeatureLimits {
  /** How many keys the server remembers for clients that cache them. 0 leaves only the limit on their memory. */
  maxTrackedKeys: number;
  /** How many refusals ACL LOG keeps. */
  aclLogLength: number;
  /** A script that runs for longer is stopped. */
  scriptTimeoutMs: number;
}

export const FEATURE_DEFAULTS: Readonly<FeatureLimits> = {
  maxTrackedKeys: 1_000_000,
  aclLogLength: 128,
  scriptTimeoutMs: 5000,
};

/** Read at each use, so that a change to the object takes effect at once. */
export interface EngineSettings extends Partial<MemorySettings & FeatureLimits> {
  /** Above this much data, keys are evicted or writes that need memory are refused. 0 is no limit. */
  maxMemoryBytes: number;
  /** The size to which the JavaScript heap may grow, where that is known. It bounds a percentage in `maxClientMemory`. */
  heapLimitBytes?: number;
  /** The longest string that an edit such as APPEND or SETBIT may make. No string is longer than 1 GiB. */
  maxBulkBytes: number;
  /** What one transaction may queue. */
  maxTransactionBytes: number;
  /** Of channels and patterns together, for one connection. */
  maxSubscriptions: number;
  /** Live results, for one connection. */
  maxWatches: number;
  maxExpressionBytes: number;
  /** Redis's letters: which changes are published. */
  keyspaceEvents: string;
  /** Negative turns the slow log off. */
  slowlogThresholdUs: number;
  slowlogLength: number;
}

/** No setting raises this. A longer string in a log, a snapshot or a primary's stream is still taken, up to 2 GiB. */
export const MAX_STRING_BYTES = 2 ** 30;

export const ENGINE_DEFAULTS: Readonly<EngineSettings> = {
  maxMemoryBytes: 0,
  maxBulkBytes: 512 * 2 ** 20,
  maxTransactionBytes: 2 ** 30,
  maxSubscriptions: 1_000_000,
  maxWatches: 1000,
  maxExpressionBytes: 2 ** 20,
  keyspaceEvents: '',
  slowlogThresholdUs: 10_000,
  slowlogLength: 128,
};

/** A percentage never comes to less than this, so that a small cache still serves ordinary clients. */
const MIN_CLIENT_SHARE_BYTES = 64 * 2 ** 20;
/** Much of what clients hold, such as watches, lies in the JavaScript heap, and a full heap ends the process. */
const MAX_HEAP_SHARE = 0.45;
/** A parsed expression takes some hundred times its length, and one command may take an eighth of the clients' memory. */
const CLIENT_BYTES_PER_EXPRESSION_BYTE = 1024;

/** What all clients together may hold, or Infinity. */
export function clientLimitBytesOf({
  maxMemoryBytes,
  heapLimitBytes = Infinity,
  maxClientMemory = MEMORY_DEFAULTS.maxClientMemory,
}: Readonly<EngineSettings>): number {
  if (typeof maxClientMemory === 'number') return maxClientMemory || Infinity;
  if (maxMemoryBytes === 0 || maxClientMemory.percent === 0) return Infinity;
  const shareBytes = Math.max((maxMemoryBytes * maxClientMemory.percent) / 100, MIN_CLIENT_SHARE_BYTES);
  return Math.floor(Math.min(shareBytes, heapLimitBytes * MAX_HEAP_SHARE));
}

export function expressionLimitBytesOf(settings: Readonly<EngineSettings>): number {
  const affordableBytes = Math.floor(clientLimitBytesOf(settings) / CLIENT_BYTES_PER_EXPRESSION_BYTE);
  return Math.min(settings.maxExpressionBytes, affordableBytes);
}
