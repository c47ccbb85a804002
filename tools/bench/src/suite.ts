import { REDIS_8, VALKEY_9, type Need, type Peer } from '@setwise/testing';
import type { Dataset, DatasetShape } from './data/datasets.js';

export const BOTH_PEERS: readonly Peer[] = [REDIS_8, VALKEY_9];

/** One comparison of costs, so lower is better. Turn a rate into a time per operation. */
export interface Row {
  name: string;
  setwise: number;
  peer: number;
  unit: 'ns' | 'µs' | 'ms' | 'MB' | '×' | '%';
  /** The servers' processor time on all their threads, in the same unit, where the costs above are elapsed time. */
  cpu?: { setwise: number; peer: number };
  /** What `peer` measures, when that is not the server of `Context.peer`. */
  peerName?: string;
}

export interface Context {
  /** The one of the suite's `peers` that this run is against. */
  peer?: Peer;
  /** A size, count or duration at this run's scale: a whole number, at least 1. */
  scaled(full: number): number;
  /** The real data set of that shape if the data folder has it, else a seeded one. */
  dataset(shape: DatasetShape): Dataset;
  /** Each file of the data folder, or a seeded data set of each shape. */
  datasets(): Iterable<Dataset>;
}

export interface Suite {
  /** Its name on the command line. */
  name: string;
  title: string;
  /** What is measured and how, for the performance page. */
  method: string;
  /** It runs once against each of these that is installed, and the report keeps the run in which Setwise did worst. */
  peers?: readonly Peer[];
  /** Other programs without which it is skipped. */
  programs?: Need[];
  /** The names of the rows that the page's chart shows. */
  charted?: RegExp;
  /** Runs only when it is named. */
  long?: boolean;
  /** Throws if the answers of the two sides differ. Servers that it leaves running are killed afterwards. */
  run(context: Context): AsyncIterable<Row>;
}
