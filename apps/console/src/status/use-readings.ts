import { useLive, type Live } from '../live/use-live.js';

const KEPT_READINGS = 70;
const MIN_INTERVAL_MS = 900;

export interface Reading {
  readonly atMs: number;
  /** INFO's fields. */
  readonly info: ReadonlyMap<string, string>;
  readonly usedBytes: number;
  readonly commandsPerSecond: number;
}

function readingOf(text: string, last: Reading | undefined): Reading {
  const atMs = performance.now();
  const info = new Map(Array.from(text.matchAll(/^(\w+):(.*)$/gm), ([, name, value]) => [name, value]));
  const [total, lastTotal] = [info, last?.info ?? info].map((it) => Number(it.get('total_commands_processed')));
  // The total starts again from zero after a restart.
  const commandsPerSecond = last ? Math.round((1000 * Math.max(0, total - lastTotal)) / (atMs - last.atMs)) : 0;
  return { atMs, info, usedBytes: Number(info.get('used_memory')), commandsPerSecond };
}

/** The server's figures, about one a second, the latest last. */
export function useReadings(): Live<readonly Reading[]> {
  return useLive<readonly Reading[]>(async (backend, previous = []) => {
    const last = previous.at(-1);
    if (last && performance.now() - last.atMs < MIN_INTERVAL_MS) return previous;
    return [...previous, readingOf(await backend.call<string>('INFO'), last)].slice(-KEPT_READINGS);
  }, []);
}
