import type { RespServerSettings } from '@setwise/resp-server';
import { rowsOf, type SettingsArea } from '../setting.js';
import { listOf, oneOf, path, port, text } from '../values.js';

const row = rowsOf<RespServerSettings>();

export const TLS: SettingsArea<keyof RespServerSettings> = {
  title: 'TLS',
  rows: [
    row('tls-port', 'tlsPort', port, {
      change: 'start',
      summary: 'The port on which Redis clients connect with TLS. 0 turns it off.',
    }),
    row('tls-cert-file', 'tlsCertFile', path, {
      summary: 'The file that holds the server’s certificate chain, in PEM format.',
    }),
    row('tls-key-file', 'tlsKeyFile', path, {
      summary: 'The file that holds the server’s private key, in PEM format.',
    }),
    row('tls-key-file-pass', 'tlsKeyPassword', text('password'), {
      isSecret: true,
      summary: 'The password of the private key, if that is encrypted.',
    }),
    row('tls-ca-cert-file', 'tlsCaCertFile', path, {
      summary: 'The file of the authorities that must have signed the certificates of clients and other servers.',
    }),
    row('tls-auth-clients', 'tlsAuthClients', oneOf('yes', 'no', 'optional'), {
      change: 'start',
      summary:
        'Whether a client must show a certificate. With `optional` it need not, but a certificate that it does show must be valid.',
    }),
    row('tls-protocols', 'tlsProtocols', listOf(oneOf('TLSv1.2', 'TLSv1.3')), {
      summary: 'The versions of TLS to accept. If it is empty, both are accepted.',
    }),
    row('tls-ciphers', 'tlsCiphers', text('list'), { summary: 'OpenSSL’s cipher list for TLS 1.2.' }),
    row('tls-ciphersuites', 'tlsCipherSuites', text('list'), { summary: 'OpenSSL’s cipher suites for TLS 1.3.' }),
  ],
};

/** A change to any of these loads the certificates again. */
export const TLS_KEYS = TLS.rows.map(({ key }) => key);
