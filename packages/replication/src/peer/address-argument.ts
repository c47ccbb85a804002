import type { Args } from '@setwise/engine/internal';
import type { Address } from '../settings.js';

/** Names and addresses of both IP versions. Nothing in one can break a line of INFO or of a config file. */
export const isHost = (text: string): boolean => /^[\w.:%-]{1,255}$/.test(text);

/** The host at `index` and the port after it, if they can be an address. */
export function addressAt(args: Args, index: number): Address | undefined {
  const [host, port] = [args.latin1(index), args.latin1(index + 1)];
  const isPort = /^\d{1,5}$/.test(port) && Number(port) <= 65_535;
  return isPort && isHost(host) ? { host, port: Number(port) } : undefined;
}
