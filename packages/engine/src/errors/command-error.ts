import { latin1Of, spanOf, type Span } from '@setwise/protocol';

/** Ends a command with an error reply. The message is the whole line, code first, one character per byte. */
export class CommandError extends Error {
  override name = 'CommandError';
}

export const wrongType = (): CommandError =>
  new CommandError('WRONGTYPE Operation against a key holding the wrong kind of value');

export const syntaxError = (): CommandError => new CommandError('ERR syntax error');

export const notAnInteger = (): CommandError => new CommandError('ERR value is not an integer or out of range');

export const wrongArity = (commandId: string): CommandError =>
  new CommandError(`ERR wrong number of arguments for '${commandId}' command`);

export const invalidExpireTime = (commandId: string): CommandError =>
  new CommandError(`ERR invalid expire time in '${commandId}' command`);

const QUOTED_BYTES = 128;

/** The start of a client's bytes, for an error line. */
export function excerpt(value: Span | string, maxBytes = QUOTED_BYTES): string {
  const { bytes, start, end } = typeof value === 'string' ? spanOf(value) : value;
  return latin1Of({ bytes, start, end: Math.min(end, start + maxBytes) });
}

/** For a subcommand with more arguments than it takes, though its arity has no upper bound. */
export const wrongSubcommand = (container: string, subcommand: Span): CommandError =>
  new CommandError(
    `ERR unknown subcommand or wrong number of arguments for '${excerpt(subcommand)}'. Try ${container} HELP.`,
  );
