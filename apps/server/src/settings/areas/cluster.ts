import type { ClusterSettings } from '@setwise/cluster/settings';
import { rowsOf, type SettingsArea } from '../setting.js';
import { integer, listOf, path, port, SettingError, text, word, yesNo } from '../values.js';

const row = rowsOf<ClusterSettings>();

const url = word('url', (value) => {
  const parsed = URL.canParse(value) ? new URL(value) : undefined;
  if (!parsed || !/^https?:$/.test(parsed.protocol)) throw new SettingError('argument must be an http or https URL');
  if (parsed.username !== '' || parsed.password !== '') {
    throw new SettingError('the login goes in cluster-etcd-user and cluster-etcd-password');
  }
  return parsed.origin;
});

const urls = listOf(url);

/** Other nodes read it in CLUSTER NODES and in MOVED, where a blank or a comma would end it. */
const host = word('host', (value) => {
  if (!/^[\w.:-]{0,255}$/.test(value)) throw new SettingError('argument must be a host name or an IP address');
  return value;
});

export const CLUSTER: SettingsArea<keyof ClusterSettings> = {
  title: 'Cluster',
  rows: [
    row('cluster-enabled', 'clusterEnabled', yesNo, {
      change: 'start',
      summary: 'Makes this server a node of a cluster, which needs `cluster-etcd`.',
    }),
    row(
      'cluster-etcd',
      'etcdUrls',
      // etcd's own tools separate URLs by commas.
      {
        ...urls,
        parse: (words, ...rest) =>
          urls.parse(
            words.flatMap((it) => it.split(',')),
            ...rest,
          ),
      },
      { change: 'protected', summary: 'The client URLs of the members of etcd, 3.4 or later.' },
    ),
    row('cluster-etcd-prefix', 'etcdPrefix', text('prefix'), {
      change: 'start',
      summary: 'Where in etcd the cluster is kept. Clusters that share an etcd each need their own.',
    }),
    row('cluster-etcd-user', 'etcdUser', text('name'), { change: 'start', summary: 'The user to log in to etcd as.' }),
    row('cluster-etcd-password', 'etcdPassword', text('password'), {
      change: 'start',
      isSecret: true,
      summary: 'That user’s password.',
    }),
    row('cluster-etcd-ca-cert-file', 'etcdCaCertFile', path, {
      change: 'start',
      summary: 'The authorities that sign etcd’s certificates, as PEM. Empty is Node’s own list.',
    }),
    row('cluster-etcd-cert-file', 'etcdCertFile', path, {
      change: 'start',
      summary: 'The certificate to show etcd, as PEM.',
    }),
    row('cluster-etcd-key-file', 'etcdKeyFile', path, { change: 'start', summary: 'That certificate’s key, as PEM.' }),
    row(
      'cluster-node-timeout',
      'clusterTimeoutMs',
      { ...integer(0, 2 ** 31 - 1), syntax: 'milliseconds' },
      {
        change: 'start',
        isLimit: true,
        summary: 'How long a primary may be silent before a replica takes its place.',
      },
    ),
    row('cluster-config-file', 'clusterIdFile', text('name'), {
      change: 'protected',
      summary: 'The file in `dir` that holds this node’s id. All else about the cluster is in etcd.',
    }),
    row('cluster-announce-ip', 'clusterAnnouncedIp', host, {
      change: 'start',
      summary:
        'Where clients and other nodes reach this one. Empty is the first of `bind`, or the address that reaches etcd.',
    }),
    row('cluster-announce-hostname', 'clusterAnnouncedHostname', host, {
      change: 'start',
      summary: 'A name to announce in place of the address.',
    }),
    row('cluster-announce-port', 'clusterAnnouncedPort', port, {
      change: 'start',
      summary: 'The port to announce. 0 is `port`.',
    }),
    row('cluster-announce-tls-port', 'clusterAnnouncedTlsPort', port, {
      change: 'start',
      summary: 'The port to announce with `tls-cluster yes`. 0 is `tls-port`.',
    }),
  ],
};
