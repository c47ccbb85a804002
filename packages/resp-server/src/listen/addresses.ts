import type net from 'node:net';

export const formatAddress = (host: string, port: number | undefined): string =>
  host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;

/** The peer's address and this end's, as CLIENT LIST shows them. */
export function addressesOf(socket: net.Socket, unixSocket: string): [string, string] {
  const { remoteAddress = '?', remotePort = 0, localAddress, localPort } = socket;
  if (localAddress === undefined) return [`${unixSocket}:0`, `${unixSocket}:0`];
  return [formatAddress(remoteAddress, remotePort), formatAddress(localAddress, localPort)];
}

export const isLoopback = (address: string | undefined): boolean => /^(::1$|(::ffff:)?127\.)/.test(address ?? '');
