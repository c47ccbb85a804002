/** Why a request is not served. The message is an error line, code first; over HTTP it goes with the status. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly status: number,
    line: string,
    readonly retryAfterMs?: number,
  ) {
    super(line);
  }
}
