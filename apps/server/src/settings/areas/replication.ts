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
      summary: 'Sentinel promotes the replica with the lowest, and never one with 0.',
    }),
    row('replica-announce-ip', 'announcedHost', text('host'), {
      aliases: ['slave-announce-ip'],
      summary: 'The address at which Sentinel reaches this replica, if the primary sees another.',
    }),
    row('replica-announce-port', 'announcedPort', port, {
      aliases: ['slave-announce-port'],
      summary: 'The port at which Sentinel reaches this replica. 0 is the one it listens on.',
    }),
    row('repl-backlog-size', 'backlogBytes', bytes(1, 2 ** 32), {
      isLimit: true,
      summary: 'How much of the stream is kept, so that a replica can resume after a break without a full sync.',
    }),
    row('repl-timeout', 'linkTimeoutSeconds', seconds(1), {
      isLimit: true,
      summary: 'Either end drops a link that has been silent this long.',
    }),
    row('repl-ping-replica-period', 'pingPeriodSeconds', seconds(1), {
      aliases: ['repl-ping-slave-period'],
      summary: 'How often a primary pings its replicas. Keep it under `repl-timeout`.',
    }),
    row('min-replicas-to-write', 'minReplicasToWrite', integer(0, 2 ** 31 - 1), {
      aliases: ['min-slaves-to-write'],
      summary: 'A primary refuses writes while fewer replicas than this are in touch.',
    }),
    row('min-replicas-max-lag', 'maxReplicaLagSeconds', seconds(), {
      aliases: ['min-slaves-max-lag'],
      summary: 'A replica is in touch for this long after it acknowledged. 0 turns `min-replicas-to-write` off.',
    }),
    row('tls-replication', 'replicationUsesTls', yesNo, { summary: 'A replica connects to its primary with TLS.' }),
    row('tls-migrate', 'migrateUsesTls', yesNo, {
      aliases: ['tls-cluster'],
      summary: 'MIGRATE connects to its target with TLS.',
    }),
    row('migrate-allowed-targets', 'migrateTargets', listOf(target), {
      change: 'protected',
      summary: 'The only servers that MIGRATE may connect to, spelled as in the command. Empty is any.',
    }),
  ],
};
