/** The reply of SQ.STATS. All but the count and the sum are null if no member has a score. */
export interface Stats {
  readonly count: number;
  readonly sum: number;
  readonly min: number | null;
  readonly max: number | null;
  readonly mean: number | null;
  /** In the order in which they were asked for. */
  readonly quantiles: (number | null)[];
}
