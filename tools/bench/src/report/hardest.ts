import { ratioOf } from '../measure/pair.js';
import type { Row } from '../suite.js';

/** Takes runs of one suite against different peers, and keeps each row from the run in which Setwise did worst. */
export function hardestRows([first, ...others]: Row[][]): Row[] {
  const harder = (kept: Row, row: Row): Row => (ratioOf(row) < ratioOf(kept) ? row : kept);
  return first.map((row, index) => others.map((run) => run[index]).reduce(harder, row));
}
