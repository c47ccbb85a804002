import { causeOf } from '../failure.js';
import { harmless } from './escape.js';

let drained: Promise<void> | undefined;

/** Writes to standard output. If its reader is behind, gives a promise for when it has caught up. */
export function print(data: string | Uint8Array): Promise<void> | undefined {
  if (process.stdout.write(data)) return undefined;
  return (drained ??= new Promise((resolve) => process.stdout.once('drain', () => resolve((drained = undefined)))));
}

/** One line for the user, beside the program's output. */
export function tell(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${harmless(message)}\n`);
}

/** A reader that has seen enough, as in `setwise ... | head`, ends the program without a word. */
export function exitWhenOutputCloses(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit();
    tell(`setwise: cannot write the output: ${causeOf(error)}`);
    process.exit(1);
  });
  // Work goes on when nobody reads its notes.
  process.stderr.on('error', () => {});
}

export const grouped = (count: number): string => count.toLocaleString('en-US');

export const counted = (count: number, noun: string): string =>
  `${grouped(count)} ${noun}${count === 1 ? '' : noun.endsWith('sh') ? 'es' : 's'}`;

/** Such as `3 hash, 1 list`. */
export const countsByType = (counts: ReadonlyMap<string, number>): string =>
  Array.from(counts, ([type, count]) => `${grouped(count)} ${type}`).join(', ');
