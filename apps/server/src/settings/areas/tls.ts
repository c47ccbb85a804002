import type { RespServerSettings } from '@setwise/resp-server';
import { rowsOf, type SettingsArea } from '../setting.js';
import { listOf, oneOf, path, port, text } from '../values.js';

const row = rowsOf<RespServerSettings>();

export const TLS: SettingsArea<keyof RespServerSettings> = {
  title: 'TLS',
  rows: [
    row('tls-port', 'tlsPort', port, { change: 'start', summary: 'The TLS port for Redis clients. 0 is none.' }),
    row('tls-cert-file', 'tlsCertFile', path, { summary: 'The server’s certificate chain, as PEM.' }),
    row('tls-key-file', 'tlsKeyFile', path, { summary: 'The server’s private key, as PEM.' }),
    row('tls-key-file-pass', 'tlsKeyPassword', text('password'), {
      isSecret: true,
      summary: 'The password of an encrypted key.',
    }),
    row('tls-ca-cert-file', 'tlsCaCertFile', path, { summary: 'The authorities that sign peers’ certificates.' }),
    row('tls-auth-clients', 'tlsAuthClients', oneOf('yes', 'no', 'optional'), {
      change: 'start',
      summary: 'Whether a client must show a certificate. With `optional`, one that it shows must be valid.',
    }),
    row('tls-protocols', 'tlsProtocols', listOf(oneOf('TLSv1.2', 'TLSv1.3')), {
      summary: 'The versions to accept. Empty is both.',
    }),
    row('tls-ciphers', 'tlsCiphers', text('list'), { summary: 'OpenSSL’s cipher list for TLS 1.2.' }),
    row('tls-ciphersuites', 'tlsCipherSuites', text('list'), { summary: 'OpenSSL’s cipher suites for TLS 1.3.' }),
  ],
};

/** A change to any of these loads the certificates again. */
export const TLS_KEYS = TLS.rows.map(({ key }) => key);
