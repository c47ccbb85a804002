import type { OutputLimit, RespServerSettings } from '@setwise/resp-server';
import { rowsOf, type SettingsArea } from '../setting.js';
import {
  bytes,
  integer,
  listOf,
  parseBytes,
  parseInteger,
  path,
  port,
  seconds,
  SettingError,
  text,
  type ValueType,
  word,
  yesNo,
} from '../values.js';

type OutputLimits = RespServerSettings['outputLimits'];

const MAX_INT32 = 2 ** 31 - 1;
const MIB = 2 ** 20;
const row = rowsOf<RespServerSettings>();

const fileMode = word(
  'octal',
  (digits) => {
    if (!/^0*[0-7]{1,3}$/.test(digits)) throw new SettingError('argument must be an octal number up to 777');
    return Number.parseInt(digits, 8);
  },
  (mode) => mode.toString(8),
);

// Redis still calls the class `slave` in its replies.
const limitLines = (limits: OutputLimits): string[][] =>
  Object.entries(limits).map(([name, { hardBytes, softBytes, softSeconds }]) =>
    [name === 'replica' ? 'slave' : name, hardBytes, softBytes, softSeconds].map(String),
  );

const outputLimits: ValueType<OutputLimits> = {
  syntax: 'class hard soft seconds ...',
  isList: true,
  parse(words, current) {
    if (words.length === 0 || words.length % 4 !== 0) {
      throw new SettingError('Wrong number of arguments in buffer limit configuration.');
    }
    const limits: Record<string, OutputLimit> = { ...current };
    for (let at = 0; at < words.length; at += 4) {
      const [given, hard, soft, period] = words.slice(at, at + 4);
      const name = given.toLowerCase().replace(/^slave$/, 'replica');
      if (!Object.hasOwn(limits, name)) {
        throw new SettingError('Invalid client class specified in buffer limit configuration.');
      }
      limits[name] = { hardBytes: parseBytes(hard), softBytes: parseBytes(soft), softSeconds: parseInteger(period) };
    }
    return limits as OutputLimits;
  },
  format: (limits) => limitLines(limits).flat(),
  lines: limitLines,
};

export const NETWORK: SettingsArea<keyof RespServerSettings> = {
  title: 'Network',
  rows: [
    row('port', 'port', port, { change: 'start', summary: 'The TCP port for Redis clients. 0 turns it off.' }),
    row('bind', 'bind', listOf(text('address')), {
      change: 'start',
      summary:
        'The addresses to listen on. `*` is every IPv4 address and `::*` every IPv6 one. An address that starts with `-` is skipped if the machine lacks it.',
    }),
    row('protected-mode', 'protectedMode', yesNo, {
      summary: 'While the default user has no password, serve only clients on this machine.',
    }),
    row('unixsocket', 'unixSocket', path, { change: 'protected', summary: 'The path of a Unix socket to listen on.' }),
    row('unixsocketperm', 'unixSocketMode', fileMode, {
      change: 'start',
      summary: 'The permissions of the Unix socket. 0 leaves them to the umask.',
    }),
    row('tcp-backlog', 'tcpBacklog', integer(0, MAX_INT32), {
      change: 'start',
      summary: 'How many connections may wait to be accepted.',
    }),
    row('tcp-keepalive', 'tcpKeepAliveSeconds', seconds(), {
      summary:
        'After this much silence, the system checks whether the client is still there. A change applies to new connections. 0 turns the check off.',
    }),
    row('maxclients', 'maxClients', integer(1, 2 ** 32 - 1), {
      isLimit: true,
      summary: 'The most clients that may be connected at once. A further client gets an error, and is disconnected.',
    }),
    row('timeout', 'idleTimeoutSeconds', seconds(), {
      isLimit: true,
      summary:
        'A client that is idle for this long is disconnected, unless it is a subscriber, a replica, or waiting for the server. 0 means no limit.',
    }),
    row('proto-max-bulk-len', 'maxBulkBytes', bytes(MIB), {
      isLimit: true,
      summary: 'The largest argument of a command, and the largest string that APPEND may make.',
    }),
    row('proto-max-multibulk-len', 'maxArguments', integer(16, MAX_INT32), {
      isLimit: true,
      summary: 'The most arguments that one command may have.',
    }),
    row('proto-max-inline-len', 'maxInlineBytes', bytes(1024, MAX_INT32), {
      isLimit: true,
      summary: 'The longest command that may be sent as a plain line of text.',
    }),
    row('client-query-buffer-limit', 'maxQueryBufferBytes', bytes(MIB), {
      isLimit: true,
      summary:
        'The most input from one client that may wait to be run. Whatever the value, one command must be under 2 GiB.',
    }),
    row('unauthenticated-max-bulk-len', 'maxUnauthenticatedBulkBytes', bytes(1024), {
      isLimit: true,
      summary: 'The largest argument that a client may send before it has logged in.',
    }),
    row('unauthenticated-max-multibulk-len', 'maxUnauthenticatedArguments', integer(7, MAX_INT32), {
      isLimit: true,
      summary: 'The most arguments that a command may have before its client has logged in.',
    }),
    row('unauthenticated-query-buffer-limit', 'maxUnauthenticatedQueryBufferBytes', bytes(1024), {
      isLimit: true,
      summary:
        'The most input that may wait to be run before a client has logged in. For such a client it also takes the place of `client-backpressure-limit`.',
    }),
    row('client-backpressure-limit', 'backPressureBytes', bytes(65_536), {
      isLimit: true,
      summary:
        'When a client has this much unsent output, its commands wait. Once as much input has piled up too, the server stops reading from it. Raise this for a client that writes a larger pipeline before it reads any reply.',
    }),
    row('client-output-buffer-limit', 'outputLimits', outputLimits, {
      isLimit: true,
      summary:
        'The most unsent output for a client of the class `normal`, `replica` or `pubsub`. The client is disconnected as soon as it passes `hard`, or once it has been above `soft` for `seconds`. 0 means no limit.',
    }),
  ],
};
