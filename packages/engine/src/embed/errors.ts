import { spanOfLatin1, textOf } from '@setwise/protocol';

/** A command was refused or failed, and changed nothing. The message is the line that a server would send. */
export class SetwiseError extends Error {
  override name = 'SetwiseError';
  /** The first word of the message: `ERR`, `WRONGTYPE`, `OOM` or `EXECABORT`. */
  readonly code = this.message.split(' ', 1)[0];
}

/** A set command met a string, or a string command a set. */
export class WrongTypeError extends SetwiseError {
  override name = 'WrongTypeError';
}

export class ExpressionError extends SetwiseError {
  override name = 'ExpressionError';

  /** @param character Where the expression goes wrong, in code points from 1. */
  constructor(
    message: string,
    readonly character: number,
  ) {
    super(message);
  }
}

/** `line` holds one character per byte. */
export function errorOf(line: string): SetwiseError {
  const message = textOf(spanOfLatin1(line));
  const place = /^ERR syntax error at character (\d+)/.exec(message);
  if (place) return new ExpressionError(message, Number(place[1]));
  return message.startsWith('WRONGTYPE') ? new WrongTypeError(message) : new SetwiseError(message);
}
