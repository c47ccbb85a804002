import { constants, createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { SecureContextOptions } from 'node:tls';
import type { RespServerSettings } from '../settings.js';
import { ListenError } from './listen-error.js';

interface PemFile<Parsed> {
  readonly pem: string;
  readonly parsed: Parsed;
}

/** Parses the file too, since Node takes any bytes as authorities, and then trusts nobody. */
function readPem<Parsed>(setting: string, path: string, parse: (pem: string) => Parsed): PemFile<Parsed> | undefined {
  if (path === '') return undefined;
  try {
    const pem = readFileSync(path, 'utf8');
    return { pem, parsed: parse(pem) };
  } catch (error) {
    throw new ListenError(`cannot read ${setting} ${path}`, error);
  }
}

/** Node takes one list for both versions, and turns TLS 1.2 off if it names none of that version's ciphers. */
function cipherListOf({ tlsCipherSuites, tlsCiphers }: Readonly<RespServerSettings>): string | undefined {
  if (tlsCipherSuites === '') return tlsCiphers || undefined;
  const defaults = constants.defaultCipherList.split(':').filter((name) => !name.startsWith('TLS_'));
  return `${tlsCipherSuites}:${tlsCiphers || defaults.join(':')}`;
}

/**
 * Reads the certificates that the settings name, for either end of a connection.
 * @throws ListenError
 */
export function readTlsOptions(settings: Readonly<RespServerSettings>): SecureContextOptions {
  const versions = settings.tlsProtocols.toSorted();
  const toCertificate = (pem: string): X509Certificate => new X509Certificate(pem);
  const passphrase = settings.tlsKeyPassword;
  const cert = readPem('tls-cert-file', settings.tlsCertFile, toCertificate);
  const key = readPem('tls-key-file', settings.tlsKeyFile, (pem) => createPrivateKey({ key: pem, passphrase }));
  // OpenSSL compares the two only if they are of one algorithm.
  if (cert && key && !cert.parsed.checkPrivateKey(key.parsed)) {
    throw new ListenError(
      `tls-key-file ${settings.tlsKeyFile} is not the key of tls-cert-file ${settings.tlsCertFile}`,
    );
  }
  return {
    cert: cert?.pem,
    key: key?.pem,
    passphrase,
    ca: readPem('tls-ca-cert-file', settings.tlsCaCertFile, toCertificate)?.pem,
    minVersion: versions.at(0),
    maxVersion: versions.at(-1),
    ciphers: cipherListOf(settings),
  };
}
