const REDRAW_MS = 100;
const BAR_WIDTH = 24;

/** Runs `work` with a line on the terminal that says how far it is. Where there is no terminal, nothing is shown. */
export async function withProgress<T>(describe: () => string, work: () => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work();
  const draw = (line: string): boolean => stderr.write(`\r\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}`);
  draw(describe());
  const timer = setInterval(() => draw(describe()), REDRAW_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    draw('');
  }
}

export const secondsSince = (startMs: number): string => `${((performance.now() - startMs) / 1000).toFixed(1)} s`;

/** A bar and its percentage, for a fraction from 0 to 1. */
export function progressBar(fraction: number): string {
  const done = '█'.repeat(Math.floor(BAR_WIDTH * fraction));
  return `${done.padEnd(BAR_WIDTH, '░')} ${String(Math.floor(100 * fraction)).padStart(3)}%`;
}
