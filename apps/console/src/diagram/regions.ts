import { quoteKey } from '@setwise/protocol/internal';
import type { Backend } from '../backend/backend.js';
import { asFactor, takes } from '../expression/algebra.js';
import { keysOf, tokensOf } from '../expression/tokens.js';

/** Each set doubles the number of regions to count. */
const MAX_SETS = 6;

/** The members that are in some of the sets and in none of the others. */
export interface Region {
  /** Bit `i` is set if the region lies inside set `i`. */
  readonly mask: number;
  readonly expression: string;
  readonly count: number;
  readonly isInResult: boolean;
}

export interface Overlaps {
  readonly keys: readonly string[];
  /** When there are more keys than can be drawn, the regions divide the result alone. */
  readonly keysLeftOut: number;
  readonly isWithinResult: boolean;
  readonly regions: readonly Region[];
}

export const isInside = (mask: number, set: number): boolean => (mask & (1 << set)) !== 0;

/** The class that colours a set, wherever it is shown. */
export const setColour = (set: number): string => (set < MAX_SETS ? `set-${set}` : '');

export function sizeOfSet({ regions }: Overlaps, set: number): number {
  return regions.reduce((sum, { mask, count }) => sum + (isInside(mask, set) ? count : 0), 0);
}

export async function readOverlaps(backend: Backend, query: string): Promise<Overlaps> {
  const allKeys = keysOf(query);
  const keys = allKeys.slice(0, MAX_SETS);
  const keysLeftOut = allKeys.length - keys.length;
  // If the sets that are drawn do not decide the result alone, the diagram shows how they divide it.
  const isWithinResult = keysLeftOut > 0 || tokensOf(query).some(({ kind }) => kind === 'word');

  async function readRegion(mask: number): Promise<Region> {
    const inside = keys.filter((_, set) => isInside(mask, set));
    const outside = keys.filter((_, set) => !isInside(mask, set));
    const factors = [...(isWithinResult ? [asFactor(query)] : []), ...inside.map(quoteKey)];
    const expression = [factors.join(' & '), ...outside.map(quoteKey)].join(' - ');
    const count = await backend.call<number>('SQ.COUNT', expression);
    return { mask, expression, count, isInResult: isWithinResult || takes(query, inside) };
  }

  const masks = Array.from({ length: 2 ** keys.length }, (_, mask) => mask).slice(isWithinResult ? 0 : 1);
  return { keys, keysLeftOut, isWithinResult, regions: await Promise.all(masks.map(readRegion)) };
}
