import {
  Cluster,
  makeCertificates,
  needs,
  RespClient,
  freePort,
  startEtcd,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test } from 'vitest';
import { say } from '../support.js';

afterEach(stopAll);

describe.runIf(needs('etcd', 'openssl'))('nodes', () => {
  test('go on when one of three members of etcd is killed, and keep apart by their prefix', async () => {
    const etcd = await startEtcd({ members: 3 });
    const [one, other] = ['/sets', '/sets/2'].map(
      (prefix) => new Cluster(etcd, { flags: ['--cluster-etcd-prefix', prefix] }),
    );
    await Promise.all([one.startNode(), one.startNode(), other.startNode()]);
    await other.form(1);
    await etcd[0].kill();
    const [first, second] = one.nodes;
    await waitFor(async () => (await say(first, `CLUSTER MEET 127.0.0.1 ${second.port}`))[0] === 'OK');
    await one.form(2);
    expect(await first.client.call('CLUSTER', 'INFO')).toContain('cluster_known_nodes:2\r\n');
    expect(await say(first, `CLUSTER MEET 127.0.0.1 ${other.nodes[0].port}`)).toEqual([
      expect.stringContaining('cluster-etcd-prefix'),
    ]);
  });

  test('log in to etcd, also after it has forgotten their token, and do not start with a wrong password', async () => {
    const etcd = await startEtcd({ flags: ['--bcrypt-cost', '4'] });
    const calls = {
      'user/add': { name: 'root', password: 'etcd-secret' },
      'role/add': { name: 'root' },
      'user/grant': { user: 'root', role: 'root' },
      enable: {},
    };
    for (const [path, body] of Object.entries(calls)) {
      await fetch(`${etcd[0].url}/v3/auth/${path}`, { method: 'POST', body: JSON.stringify(body) });
    }
    const cluster = new Cluster(etcd, { flags: ['--cluster-etcd-user', 'root'] });
    await expect(cluster.startNode({ flags: ['--cluster-etcd-password', 'wrong'] })).rejects.toThrow(
      /Cannot join.*authentication failed/,
    );
    const node = await cluster.startNode({ flags: ['--cluster-etcd-password', 'etcd-secret'] });
    await etcd[0].kill();
    await etcd[0].start();
    await cluster.form(1);
    expect(await say(node, 'SADD s a', 'CONFIG GET cluster-etcd-password')).toEqual([1, ['cluster-etcd-password', '']]);
  });

  test('use TLS and certificates towards etcd and each other', async () => {
    const { caFile, certFile, keyFile, clientCertFile, clientKeyFile } = makeCertificates();
    const etcdFlags = [
      '--cert-file',
      certFile,
      '--key-file',
      keyFile,
      '--trusted-ca-file',
      caFile,
      '--client-cert-auth',
    ];
    const cluster = new Cluster(await startEtcd({ scheme: 'https', flags: etcdFlags }), {
      flags: [
        ...[
          '--cluster-etcd-ca-cert-file',
          caFile,
          '--cluster-etcd-cert-file',
          clientCertFile,
          '--cluster-etcd-key-file',
          clientKeyFile,
        ],
        ...['--tls-cert-file', certFile, '--tls-key-file', keyFile, '--tls-ca-cert-file', caFile],
        ...['--tls-cluster', 'yes', '--tls-replication', 'yes'],
      ],
    });
    const tlsPorts = await Promise.all([freePort(), freePort()]);
    for (const port of tlsPorts) await cluster.startNode({ flags: ['--tls-port', port] });
    await cluster.form(1);
    const [ca, cert, key] = [caFile, clientCertFile, clientKeyFile].map((path) => readFileSync(path));
    using client = await RespClient.connect(tlsPorts[1], { tls: { ca, cert, key } });
    expect(await say({ client }, 'SET b 1', 'CLUSTER FAILOVER', 'SET b 1')).toEqual([
      `MOVED 3300 127.0.0.1:${tlsPorts[0]}`,
      'OK',
      'OK',
    ]);
  });
});

test('a node whose URL is not that of etcd says so, in its log and to its clients', async () => {
  const httpPort = await freePort();
  await startSetwise({ flags: ['--http-port', httpPort] });
  const url = `http://127.0.0.1:${httpPort}`;
  const node = await startSetwise({ flags: ['--cluster-enabled', 'yes', '--cluster-etcd', url] });
  await waitFor(() => node.log.includes('Cannot use etcd'));
  expect(node.log).toContain(`etcd at ${url}: it does not answer as etcd 3.4 or later does`);
  const refusal = 'CLUSTERDOWN This node has not reached etcd since it started';
  expect(await say(node, 'SADD s a', 'FLUSHALL')).toEqual([refusal, refusal]);
});

test.each([
  ['--cluster-enabled yes', 'cluster-enabled needs cluster-etcd'],
  ['--cluster-etcd http://127.0.0.1:PORT', 'cluster-etcd needs cluster-enabled yes'],
  ['--cluster-etcd 127.0.0.1:PORT', 'must be an http or https URL'],
  ['--cluster-etcd http://root:secret@127.0.0.1:PORT', 'the login goes in cluster-etcd-user'],
])('a server does not start with %s', async (flags, cause) => {
  const error = await startSetwise({ flags: flags.replace('PORT', String(await freePort())).split(' ') }).catch(
    (thrown: Error) => thrown.message,
  );
  expect(error).toContain(cause);
  expect(error).not.toContain('secret');
});
