import type { Need, Peer } from '@setwise/testing';
import type { Dataset, DatasetShape } from './data/datasets.js';

/** One comparison of costs, so lower is better. Turn a rate into a time per operation. */
export interface Row {
  name: string;
  setwise: number;
  peer: number;
  unit: 'ns' | 'µs' | 'ms' | 'MB' | '×' | '%';
  /** The least `peer / setwise` that meets the goal. */
  target?: number;
  /** What `peer` measures, when that is not Redis. */
  peerName?: string;
}

export interface Context {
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
  /** Given if the Redis on the PATH will not do. The suite is skipped unless this one is installed. */
  peer?: Peer;
  /** Other programs without which it is skipped. */
  programs?: Need[];
  /** Runs only when it is named. */
  long?: boolean;
  /** Throws if the answers of the two sides differ. Servers that it leaves running are killed afterwards. */
  run(context: Context): AsyncIterable<Row>;
}
