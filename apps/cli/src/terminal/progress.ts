const REDRAW_MS = 100;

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
