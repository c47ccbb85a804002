import type { Host } from '../environment/host.js';
import { TimeSlice } from './time-slice.js';

/** Work that yields whenever others may have their turn. */
export type Slices<Result = void> = Generator<void, Result, void>;

export function runAtOnce<Result>(slices: Slices<Result>): Result {
  for (;;) {
    const step = slices.next();
    if (step.done) return step.value;
  }
}

/** Runs the work for one time slice in each tick. Once `isAbandoned`, it ends the work early and gives no result. */
export async function runInSlices<Result>(host: Host, slices: Slices<Result>): Promise<Result>;
export async function runInSlices(host: Host, slices: Slices, isAbandoned: () => boolean): Promise<void>;
export async function runInSlices(host: Host, slices: Slices<unknown>, isAbandoned?: () => boolean): Promise<unknown> {
  const slice = new TimeSlice(host);
  for (;;) {
    const step = isAbandoned?.() ? slices.return(undefined) : slices.next();
    if (step.done) return step.value;
    if (slice.isOver) await slice.next();
  }
}
