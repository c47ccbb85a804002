// What every adapter that listens must agree on.

const WILDCARDS = new Map([
  ['*', '0.0.0.0'],
  ['::*', '::'],
]);
const NO_SUCH_ADDRESS = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOPROTOOPT'];

export const PROTECTED_MODE_ERROR =
  'DENIED Setwise is running in protected mode: the default user has no password, so only clients on the same ' +
  'machine are served. Set a password with requirepass or, if no untrusted client can reach this port, set ' +
  'protected-mode no.';

export const isLoopback = (address = ''): boolean => /^(::1|(::ffff:)?127(\.\d+){3})$/.test(address);

export const formatAddress = (host = '?', port = 0): string =>
  host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;

/** Reads an entry of the `bind` setting. One that starts with `-` is skipped if the machine lacks the address. */
export function parseBindEntry(entry: string): { host: string; isSkippedAfter(error: unknown): boolean } {
  const name = entry.replace(/^-/, '');
  return {
    host: WILDCARDS.get(name) ?? name,
    isSkippedAfter: (error) => entry !== name && NO_SUCH_ADDRESS.includes((error as { code?: string }).code ?? ''),
  };
}
