/** This server's data may differ from the primary's in a way that only a full sync mends. */
export class DivergedError extends Error {
  override readonly name = 'DivergedError';
}
