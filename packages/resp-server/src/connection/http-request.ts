import { latin1Of, type Request } from '@setwise/protocol';

const startOf = (request: Request, index: number): string => {
  const { bytes, start, end } = request.at(index);
  return latin1Of({ bytes, start, end: Math.min(end, start + 9) });
};

/**
 * Whether an inline command is a line of an HTTP request. A web page can make a browser send one to a local port, with
 * commands in its body or, like `DEL / HTTP/1.1`, in its method.
 */
export function isHttpLine(request: Request): boolean {
  if (/^(post|host:.*)$/i.test(startOf(request, 0))) return true;
  return (
    request.count === 3 && /^HTTP\/\d\.\d$/.test(startOf(request, 2)) && /^(\/|\*$|http)/.test(startOf(request, 1))
  );
}
