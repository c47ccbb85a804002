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
    row('port', 'port', port, { change: 'start', summary: 'The TCP port for Redis clients. 0 is none.' }),
    row('bind', 'bind', listOf(text('address')), {
      change: 'start',
      summary:
        'The addresses to listen on. `*` is every IPv4 address and `::*` every IPv6 one. An address that starts with `-` is skipped if the machine lacks it.',
    }),
    row('protected-mode', 'protectedMode', yesNo, {
      summary: 'While the default user has no password, serve only clients on this machine.',
    }),
    row('unixsocket', 'unixSocket', path, { change: 'protected', summary: 'A Unix socket to listen on.' }),
    row('unixsocketperm', 'unixSocketMode', fileMode, {
      change: 'start',
      summary: 'The permissions of the Unix socket. 0 leaves them to the umask.',
    }),
    row('tcp-backlog', 'tcpBacklog', integer(0, MAX_INT32), {
      change: 'start',
      summary: 'How many connections may wait to be accepted.',
    }),
    row('tcp-keepalive', 'tcpKeepAliveSeconds', seconds(), {
      summary: 'The silence after which a new connection is probed for a dead peer. 0 is never.',
    }),
    row('maxclients', 'maxClients', integer(1, 2 ** 32 - 1), {
      isLimit: true,
      summary: 'Clients connected at once. One more gets an error and is closed.',
    }),
    row('timeout', 'idleTimeoutSeconds', seconds(), {
      isLimit: true,
      summary:
        'How long a client may be idle before it is closed. Subscribers, replicas and clients that wait for the server are exempt. 0 is no limit.',
    }),
    row('proto-max-bulk-len', 'maxBulkBytes', bytes(MIB), {
      isLimit: true,
      summary: 'One argument, and a string that APPEND makes.',
    }),
    row('proto-max-multibulk-len', 'maxArguments', integer(16, MAX_INT32), {
      isLimit: true,
      summary: 'The arguments of one command.',
    }),
    row('proto-max-inline-len', 'maxInlineBytes', bytes(1024, MAX_INT32), {
      isLimit: true,
      summary: 'An inline command.',
    }),
    row('client-query-buffer-limit', 'maxQueryBufferBytes', bytes(MIB), {
      isLimit: true,
      summary: 'What a client has sent and has not yet run. Whatever the value, one command stays under 2 GiB.',
    }),
    row('unauthenticated-max-bulk-len', 'maxUnauthenticatedBulkBytes', bytes(1024), {
      isLimit: true,
      summary: 'One argument, before AUTH.',
    }),
    row('unauthenticated-max-multibulk-len', 'maxUnauthenticatedArguments', integer(7, MAX_INT32), {
      isLimit: true,
      summary: 'The arguments of one command, before AUTH.',
    }),
    row('unauthenticated-query-buffer-limit', 'maxUnauthenticatedQueryBufferBytes', bytes(1024), {
      isLimit: true,
      summary: 'What a client has sent and has not yet run, before AUTH. Back-pressure starts there too.',
    }),
    row('client-backpressure-limit', 'backPressureBytes', bytes(65_536), {
      isLimit: true,
      summary:
        'Above this much unsent output a client’s commands wait, and after as much more input it is no longer read. Raise it for a client that writes a larger pipeline before it reads any reply.',
    }),
    row('client-output-buffer-limit', 'outputLimits', outputLimits, {
      isLimit: true,
      summary:
        'Unsent output, for the classes `normal`, `replica` and `pubsub`. A client is closed above `hard`, or after `seconds` above `soft`. 0 is no limit.',
    }),
  ],
};
