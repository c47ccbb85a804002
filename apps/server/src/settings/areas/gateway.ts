import { MIN_TOKEN_SECRET_BYTES, type GatewaySettings } from '@setwise/ws-gateway/settings';
import { rowsOf, type SettingsArea } from '../setting.js';
import { bytes, integer, listOf, port, seconds, SettingError, word, yesNo } from '../values.js';

const KIB = 2 ** 10;
/** Text is one JavaScript string on its way in or out, and those end at 512 MiB. */
const MAX_TEXT_BYTES = 256 * 2 ** 20;
/** Under the longest time that a timer takes. */
const MAX_TOKEN_SECONDS = 2_000_000;
const row = rowsOf<GatewaySettings>();

const host = word('host', (text) => {
  if (/^(\*|(\*\.)?[\w.-]+|[\da-f]*:[\da-f]*:[\da-f:]*)$/i.test(text)) return text;
  throw new SettingError('a host is a name or an address without a port, such as db.example.com or *.example.com');
});

const origin = word('origin', (text) => {
  if (/^(\*|[a-z][\w+.-]*:\/\/(\*\.)?[\w.:[\]-]+)$/i.test(text)) return text;
  throw new SettingError('an origin is a scheme and a host with no path, such as https://app.example.com');
});

const secret = word('secret', (text) => {
  if (text === '' || Buffer.byteLength(text) >= MIN_TOKEN_SECRET_BYTES) return text;
  throw new SettingError(`the secret must have at least ${MIN_TOKEN_SECRET_BYTES} bytes`);
});

export const GATEWAY: SettingsArea<keyof GatewaySettings> = {
  title: 'Gateway',
  rows: [
    row('http-port', 'httpPort', port, {
      change: 'start',
      summary: 'The port for the console, WebSocket and REST, on the addresses of `bind`. 0 turns it off.',
    }),
    row('http-tls', 'httpTls', yesNo, {
      change: 'start',
      summary:
        'Whether `http-port` uses TLS, with `tls-cert-file` and `tls-key-file`. It does not ask clients for certificates.',
    }),
    row('http-allowed-hosts', 'httpAllowedHosts', listOf(host), {
      summary: 'The names by which clients may reach the gateway, besides loopback and its own addresses.',
    }),
    row('http-allowed-origins', 'httpAllowedOrigins', listOf(origin), {
      summary:
        'The sites whose pages may use the gateway, besides loopback and the gateway’s own. `*` allows every site.',
    }),
    row('http-token-secret', 'httpTokenSecret', secret, {
      isSecret: true,
      summary:
        'The secret that tokens are signed with. Changing it ends the connections that use tokens. If it is empty, no token is accepted.',
    }),
    row(
      'http-max-token-ttl',
      'httpMaxTokenSeconds',
      { ...integer(1, MAX_TOKEN_SECONDS), syntax: 'seconds' },
      {
        isLimit: true,
        summary: 'The longest that a token may be valid. A token that expires later is refused.',
      },
    ),
    row('http-login-timeout', 'httpLoginTimeoutSeconds', seconds(1), {
      isLimit: true,
      summary: 'How long a WebSocket has to log in, if the server has a password.',
    }),
    row('http-max-failed-logins', 'httpMaxFailedLoginsPerMinute', integer(), {
      isLimit: true,
      summary:
        'The most failed logins that one address may make in a minute. Past that, its passwords are refused without being checked. 0 means no limit.',
    }),
    row('http-max-command-rate', 'httpMaxCommandsPerSecond', integer(), {
      isLimit: true,
      summary:
        'The most commands in a second on one WebSocket, or over REST from one address. Further commands wait on a WebSocket, and get the status 429 over REST. 0 means no limit.',
    }),
    row('http-max-transaction-size', 'httpMaxTransactionBytes', bytes(KIB), {
      summary: 'The most that MULTI may queue on a WebSocket. A change applies to new connections.',
    }),
    row('http-max-frame-size', 'httpMaxFrameBytes', bytes(KIB, MAX_TEXT_BYTES), {
      change: 'start',
      isLimit: true,
      summary: 'The largest WebSocket message or request body.',
    }),
    row('http-max-output', 'httpMaxOutputBytes', bytes(KIB, MAX_TEXT_BYTES), {
      isLimit: true,
      summary:
        'The largest reply of the gateway, and the most that pub/sub messages waiting for one client may take. Long lists of members are streamed, and do not count.',
    }),
    row('http-back-pressure', 'httpBackPressureBytes', bytes(64 * KIB), {
      isLimit: true,
      summary:
        'When a WebSocket has this much unsent output, its commands wait and its live results pause. They start again with a reset once it has caught up.',
    }),
    row('http-heartbeat', 'httpHeartbeatSeconds', seconds(), {
      summary:
        'The time between pings. A WebSocket that stays silent from one ping to the next is disconnected. 0 turns pings off.',
    }),
  ],
};
