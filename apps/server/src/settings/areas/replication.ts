import type { Address, ReplicationSettings } from '@setwise/replication';
import { rowsOf, type SettingsArea } from '../setting.js';
import { bytes, integer, listOf, parseInteger, port, seconds, SettingError, text, word, yesNo } from '../values.js';
import type { ValueType } from '../values.js';

const row = rowsOf<ReplicationSettings>();

const primary: ValueType<Address | undefined> = {
  syntax: 'host port',
  isList: true,
  parse(words) {
    if (words.length === 0 || words.join(' ').toLowerCase() === 'no one') return undefined;
    if (words.length !== 2) throw new SettingError('wrong number of arguments');
    if (words[0].includes('@')) throw new SettingError('give a host and a port; the password goes in masterauth');
    return { host: words[0], port: parseInteger(words[1], 0, 65_535) };
  },
  format: (address) => (address ? [address.host, String(address.port)] : []),
  lines: (address) => (address ? [[address.host, String(address.port)]] : []),
  reset: ['no', 'one'],
};

const target = word<Address>(
  'host:port',
  (value) => {
    const [, host, digits] = /^\[?(.+?)\]?:(\d+)$/.exec(value) ?? [];
    if (host === undefined) throw new SettingError('argument must be host:port');
    return { host, port: parseInteger(digits, 1, 65_535) };
  },
  (address) => `${address.host}:${address.port}`,
);

export const REPLICATION: SettingsArea<keyof ReplicationSettings> = {
  title: 'Replication and MIGRATE',
  rows: [
    row('replicaof', 'replicaOf', primary, {
      aliases: ['slaveof'],
      change: 'start',
      summary: 'The Setwise or Redis primary to follow. The command REPLICAOF changes it.',
    }),
    row('masteruser', 'primaryUser', text('name'), {
      aliases: ['primaryuser'],
      summary: 'The user that a replica logs in to its primary as.',
    }),
    row('masterauth', 'primaryPassword', text('password'), {
      aliases: ['primaryauth'],
      isSecret: true,
      summary: 'The password that a replica gives its primary.',
    }),
    row('replica-priority', 'replicaPriority', integer(0, 2 ** 31 - 1), {
      aliases: ['slave-priority'],
      summary: 'Sentinel promotes the replica with the lowest priority, but never one whose priority is 0.',
    }),
    row('replica-announce-ip', 'announcedHost', text('host'), {
      aliases: ['slave-announce-ip'],
      summary:
        'The address at which Sentinel can reach this replica, if that is not the address that the primary sees.',
    }),
    row('replica-announce-port', 'announcedPort', port, {
      aliases: ['slave-announce-port'],
      summary: 'The port at which Sentinel can reach this replica. 0 means the port that it listens on.',
    }),
    row('repl-backlog-size', 'backlogBytes', bytes(1, 2 ** 32), {
      isLimit: true,
      summary:
        'How much of its latest writes a primary keeps, so that a replica can resume after a break without copying all the data again.',
    }),
    row('repl-timeout', 'linkTimeoutSeconds', seconds(1), {
      isLimit: true,
      summary: 'A primary or a replica drops their connection when the other has been silent for this long.',
    }),
    row('repl-ping-replica-period', 'pingPeriodSeconds', seconds(1), {
      aliases: ['repl-ping-slave-period'],
      summary: 'How often a primary pings its replicas. Keep it under `repl-timeout`.',
    }),
    row('min-replicas-to-write', 'minReplicasToWrite', integer(0, 2 ** 31 - 1), {
      aliases: ['min-slaves-to-write'],
      summary:
        'A primary refuses writes while it has fewer than this many replicas that acknowledged within `min-replicas-max-lag`.',
    }),
    row('min-replicas-max-lag', 'maxReplicaLagSeconds', seconds(), {
      aliases: ['min-slaves-max-lag'],
      summary:
        'A replica counts towards `min-replicas-to-write` for this long after its last acknowledgement. 0 turns that check off.',
    }),
    row('tls-replication', 'replicationUsesTls', yesNo, {
      summary: 'Whether a replica connects to its primary with TLS.',
    }),
    row('tls-migrate', 'migrateUsesTls', yesNo, {
      aliases: ['tls-cluster'],
      summary: 'MIGRATE connects to its target with TLS.',
    }),
    row('migrate-allowed-targets', 'migrateTargets', listOf(target), {
      change: 'protected',
      summary:
        'The only servers that MIGRATE may connect to, spelled as in the command. If it is empty, any server is allowed.',
    }),
  ],
};
