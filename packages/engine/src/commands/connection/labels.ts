import { CommandError } from '../../errors/command-error.js';
import type { Args } from '../../specs/args.js';

const MAX_LABEL_BYTES = 4096;

/** A name that a client gives itself. It must not break the lines of CLIENT LIST. */
export function labelAt(args: Args, index: number, what: string): string {
  const { start, end } = args.at(index);
  if (end - start > MAX_LABEL_BYTES)
    throw new CommandError(`ERR ${what} cannot be longer than ${MAX_LABEL_BYTES} bytes.`);
  const label = args.latin1(index);
  if (/[^!-~]/.test(label))
    throw new CommandError(`ERR ${what} cannot contain spaces, newlines or special characters.`);
  return label;
}
