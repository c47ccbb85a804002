/** Input that is no request. The message is Redis's, one character per byte, without the leading `ERR`. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';

  constructor(cause: string) {
    super(`Protocol error: ${cause}`);
  }
}
