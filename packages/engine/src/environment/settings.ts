/** Read at each use, so that a change to the object takes effect at once. */
export interface EngineSettings {
  /** Above this much data, writes that need memory are refused. 0 is no limit. */
  maxMemoryBytes: number;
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
