import { latin1Of, Request } from '@setwise/protocol';

/**
 * One stream serves Setwise and Redis replicas alike. A command that Redis lacks travels as the keys of an EXISTS,
 * which does nothing there, and which no Redis primary ever sends.
 */
export const WRAPPER = ['EXISTS', '__setwise__'];

/** The command inside an EXISTS of the stream, in the same borrowed bytes. */
export function unwrap(exists: Request): Request | undefined {
  if (exists.count <= WRAPPER.length || latin1Of(exists.at(1)) !== WRAPPER[1]) return undefined;
  return withoutArguments(exists, (index) => index < WRAPPER.length);
}

export function withoutArguments(request: Request, isDropped: (index: number) => boolean): Request {
  const rest = new Request();
  rest.bytes = request.bytes;
  request.from(0).forEach(({ start, end }, index) => isDropped(index) || rest.push(start, end));
  return rest;
}

/** Whether an EXISTS of the stream wraps a change that a Redis would be wrong without. It needs no member deadlines. */
export function isNeededByRedis(exists: Request): boolean {
  const inner = unwrap(exists);
  return inner !== undefined && !['SPEXPIREAT', 'SPERSIST'].includes(latin1Of(inner.at(0)));
}
