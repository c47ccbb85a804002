import type { ScoreColumn } from '../catalog/columns.js';
import { formatTime, roundStep } from '../text/figures.js';
import { scoreOf, type Range } from './ranges.js';

const MAX_BINS = 28;
const MINUTE_MS = 60_000;
const DAY_MS = 1440 * MINUTE_MS;
const MONTH_MS = 30.44 * DAY_MS;
const TIME_STEPS_MS = [1, 5, 15, 60, 180, 360, 1440, 2880, 10_080].map((minutes) => minutes * MINUTE_MS);
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60, 120, 240];

/** Round and ascending edges of a histogram's bins. The first and the last bin also hold whatever lies beyond them. */
export function edgesOf({ kind, low, high }: Pick<ScoreColumn, 'kind' | 'low' | 'high'>): number[] {
  const leastStep = high / MAX_BINS - low / MAX_BINS;
  if (kind === 'dates') {
    const stepMs = TIME_STEPS_MS.find((step) => step >= leastStep);
    return stepMs ? multiplesOf(stepMs, low, high) : monthEdges(leastStep, low, high);
  }
  // A step must be wide enough for its multiples to differ as floating-point numbers.
  const finest = Math.max(kind === 'integers' || leastStep === 0 ? 1 : 1e-300, Math.abs(high) / 1e12);
  return multiplesOf(roundStep(Math.max(leastStep, finest)), low, high);
}

/** From the last multiple at or below `low` to the first above `high`, with at least two bins between them. */
function multiplesOf(step: number, low: number, high: number): number[] {
  const first = Math.floor(low / step);
  const length = Math.max(3, Math.floor(high / step) - first + 2);
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(15)));
}

function monthEdges(leastStepMs: number, lowMs: number, highMs: number): number[] {
  const monthOf = (timeMs: number): number => {
    const date = new Date(timeMs);
    return 12 * date.getUTCFullYear() + date.getUTCMonth();
  };
  const step = MONTH_STEPS.find((months) => months * MONTH_MS >= leastStepMs) ?? MONTH_STEPS.at(-1)!;
  return multiplesOf(step, monthOf(lowMs), monthOf(highMs)).map((it) => Date.UTC(Math.floor(it / 12), it % 12));
}

/** The range that takes exactly the bins from `first` to `last`. */
export function rangeOfBins(kind: ScoreColumn['kind'], edges: readonly number[], first: number, last: number): Range {
  const written = kind === 'dates' ? formatTime : String;
  const end = edges[last + 1];
  const isIncluded = kind === 'integers' && Number.isSafeInteger(end);
  return {
    low: first === 0 ? undefined : { value: written(edges[first]), isIncluded: true },
    high: last === edges.length - 2 ? undefined : { value: written(isIncluded ? end - 1 : end), isIncluded },
  };
}

/** Whether any score of the bin can lie in the range. */
export function isBinIn({ low, high }: Range, edges: readonly number[], bin: number, nowMs: number): boolean {
  const start = bin === 0 ? -Infinity : edges[bin];
  const end = bin === edges.length - 2 ? Infinity : edges[bin + 1];
  if (low && end <= scoreOf(low.value, nowMs)) return false;
  if (!high) return true;
  const highest = scoreOf(high.value, nowMs);
  return high.isIncluded ? start <= highest : start < highest;
}
