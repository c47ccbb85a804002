/**
 * `code` is the first word of the message: the server's (`WRONGTYPE`, `NOPERM`, ...) or one of the client's own.
 *
 * - `LOST`: the command was sent and its answer never came. It may or may not have run.
 * - `LIMIT`: the command or its reply was too large for the WebSocket.
 * - `OFFLINE`: the command was not sent, for want of a connection.
 */
export class SetwiseError extends Error {
  override readonly name = 'SetwiseError';
  readonly code: string = this.message.split(' ', 1)[0];
}
