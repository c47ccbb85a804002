import type net from 'node:net';
import { formatAddress } from '@setwise/engine/internal';

/** The peer's address and this end's, as CLIENT LIST shows them. */
export function addressesOf(socket: net.Socket, unixSocket: string): [string, string] {
  const { remoteAddress = '?', remotePort = 0, localAddress, localPort } = socket;
  if (localAddress === undefined) return [`${unixSocket}:0`, `${unixSocket}:0`];
  return [formatAddress(remoteAddress, remotePort), formatAddress(localAddress, localPort)];
}
