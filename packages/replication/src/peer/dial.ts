import net from 'node:net';
import tls, { type SecureContextOptions } from 'node:tls';
import type { Address } from '../settings.js';

/**
 * Begins to connect. A certificate must come from a trusted authority. Under the operator's own authority any name in
 * it will do, as in Redis, because Sentinel hands out addresses and not names; under a public one the name must match.
 */
export function dial({ host, port }: Address, secure: SecureContextOptions | undefined): net.Socket {
  if (!secure) return net.connect({ host, port, noDelay: true, keepAlive: true });
  const servername = net.isIP(host) ? undefined : host;
  const checkServerIdentity = secure.ca ? () => undefined : tls.checkServerIdentity;
  return tls
    .connect({ ...secure, host, port, servername, checkServerIdentity })
    .setNoDelay()
    .setKeepAlive(true);
}
