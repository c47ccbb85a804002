import { readFileSync } from 'node:fs';
import type { SecureContextOptions } from 'node:tls';
import type { RespServerSettings } from '../settings.js';
import { ListenError } from './listen-error.js';

function readPem(setting: string, path: string): Buffer | undefined {
  try {
    return path === '' ? undefined : readFileSync(path);
  } catch (error) {
    throw new ListenError(`cannot read ${setting} ${path}`, error);
  }
}

/**
 * Reads the certificates that the settings name, for either end of a connection.
 * @throws ListenError
 */
export function readTlsOptions(settings: Readonly<RespServerSettings>): SecureContextOptions {
  const versions = settings.tlsProtocols.toSorted();
  const ciphers = [settings.tlsCipherSuites, settings.tlsCiphers].filter(Boolean).join(':');
  return {
    cert: readPem('tls-cert-file', settings.tlsCertFile),
    key: readPem('tls-key-file', settings.tlsKeyFile),
    passphrase: settings.tlsKeyPassword,
    ca: readPem('tls-ca-cert-file', settings.tlsCaCertFile),
    minVersion: versions.at(0),
    maxVersion: versions.at(-1),
    ciphers: ciphers || undefined,
  };
}
