import { isLoopback } from '@setwise/engine/internal';
import { freePort, makeCertificates, needs, RespClient, scratchDir } from '@setwise/testing';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { RespServerSettings } from '../src/index.js';
import { NETWORKS } from './serve.js';

// The tests connect over loopback only, so this is how a client comes from another machine.
vi.mock(import('@setwise/engine/internal'), async (importOriginal) => {
  const original = await importOriginal();
  return { ...original, isLoopback: vi.fn(original.isLoopback) };
});

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list?.some(({ address }) => address === '::1'));

describe.each(NETWORKS)('with $name', ({ serve }) => {
  test('IPv6 is served beside IPv4 where the machine has it, and skipped where it does not', async () => {
    const { connect, addresses } = await serve({ bind: ['127.0.0.1', '-::1'] });
    expect(addresses).toHaveLength(hasIpv6 ? 2 : 1);
    const client = await connect({ host: hasIpv6 ? '::1' : '127.0.0.1' });
    expect(await client.call('CLIENT', 'INFO')).toContain(hasIpv6 ? ' addr=[::1]:' : ' addr=127.0.0.1:');
  });

  test('a Unix socket gets its permissions, and is not taken from a running server', async () => {
    const unixSocket = join(scratchDir(), 's');
    await serve({ port: 0, unixSocket, unixSocketMode: 0o660 });
    await expect(serve({ port: 0, unixSocket })).rejects.toThrow('address already in use');
    expect(statSync(unixSocket).mode & 0o777).toBe(0o660);
    expect(await (await RespClient.connect(unixSocket)).call('CLIENT', 'INFO')).toContain(` addr=${unixSocket}:0 `);
  });

  test('a file in the place of the Unix socket is left alone', async () => {
    const unixSocket = join(scratchDir(), 's');
    writeFileSync(unixSocket, 'precious');
    await expect(serve({ unixSocket })).rejects.toThrow(`cannot listen on ${unixSocket}`);
    expect(readFileSync(unixSocket, 'utf8')).toBe('precious');
  });

  test('a Unix socket in a missing folder is told as that', async () => {
    await expect(serve({ unixSocket: join(scratchDir(), 'missing', 's') })).rejects.toThrow(
      'no such file or directory',
    );
  });

  test('only loopback addresses are local', () => {
    const local = ['127.0.0.1', '127.8.0.1', '::1', '::ffff:127.0.0.1'];
    expect([...local, '192.0.2.127', '::10', '2001:db8::1', '::ffff:192.0.2.1', undefined].filter(isLoopback)).toEqual(
      local,
    );
  });

  test('protected mode refuses other machines until there is a password or it is turned off', async () => {
    const { engine, connect, settings } = await serve();
    vi.mocked(isLoopback).mockReturnValue(false);
    onTestFinished(() => void vi.mocked(isLoopback).mockReset());
    const ping = async (options = {}) => (await connect(options)).call('PING');
    expect(await (await connect()).nextPush()).toEqual({ error: expect.stringMatching(/^DENIED .*protected mode/) });
    settings.protectedMode = false;
    expect(await ping()).toBe('PONG');
    settings.protectedMode = true;
    engine.users.set('default', ['resetpass', '>secret']);
    expect(await ping({ password: 'secret' })).toBe('PONG');
  });

  describe.runIf(needs('openssl'))('TLS', () => {
    const credentials = (files: ReturnType<typeof makeCertificates>) => ({
      cert: readFileSync(files.clientCertFile),
      key: readFileSync(files.clientKeyFile),
    });

    async function serveTls(overrides: Partial<RespServerSettings> = {}) {
      const files = makeCertificates();
      const tlsPort = await freePort();
      const paths = { tlsCertFile: files.certFile, tlsKeyFile: files.keyFile, tlsCaCertFile: files.caFile };
      const served = await serve({ tlsPort, ...paths, ...overrides });
      const connectTls = (tls = {}) => RespClient.connect(tlsPort, { tls: { ca: readFileSync(files.caFile), ...tls } });
      const isServed = (tls = {}) =>
        connectTls(tls)
          .then(async (client) => (await client.call('PING')) === 'PONG')
          .catch(() => false);
      return { ...served, files, connectTls, isServed };
    }

    test.each([
      ['yes', [true, false, false]],
      ['optional', [true, true, false]],
      ['no', [true, true, true]],
    ] as const)('tls-auth-clients %s: a good certificate, none, a stranger’s', async (tlsAuthClients, expected) => {
      const { files, isServed } = await serveTls({ tlsAuthClients });
      const tries = [credentials(files), {}, credentials(makeCertificates())];
      expect(await Promise.all(tries.map(isServed))).toEqual(expected);
    });

    test('big arguments, long replies and pipelines pass intact', async () => {
      const client = await (await serveTls({ tlsAuthClients: 'no' })).connectTls();
      const values = Array.from({ length: 200 }, (_, i) => `${i},`.repeat(100 * i));
      const replies = await client.pipeline([
        ['SADD', 'k', 'a'],
        ['SRANDMEMBER', 'k', -100_000],
        ...values.map((value) => ['ECHO', value]),
      ]);
      expect(replies.join() === [1, Array(100_000).fill('a'), ...values].join()).toBe(true);
    });

    test('plain text and an older protocol are refused', async () => {
      const { settings, isServed } = await serveTls({ tlsAuthClients: 'no', tlsProtocols: ['TLSv1.3'] });
      await expect((await RespClient.connect(settings.tlsPort)).call('PING')).rejects.toThrow();
      expect([await isServed({ maxVersion: 'TLSv1.2' }), await isServed()]).toEqual([false, true]);
    });

    test('certificates are replaced without a restart, unless the new ones are bad', async () => {
      const { settings, server, isServed } = await serveTls({ tlsAuthClients: 'no' });
      const renewed = makeCertificates();
      settings.tlsCertFile = renewed.certFile;
      expect(() => server.reloadTls()).toThrow('is not the key of tls-cert-file');
      expect(await isServed()).toBe(true);
      settings.tlsKeyFile = renewed.keyFile;
      server.reloadTls();
      expect([await isServed(), await isServed({ ca: readFileSync(renewed.caFile) })]).toEqual([false, true]);
    });

    test('a file that would lock every client out is refused by name', async () => {
      const { settings, server, files, isServed } = await serveTls();
      const [junk, otherKind] = ['junk', 'other-kind'].map((name) => join(scratchDir(), name));
      writeFileSync(junk, 'junk');
      writeFileSync(otherKind, generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }));
      const good = { ...settings };
      for (const [bad, message] of [
        [{ tlsCaCertFile: junk }, `tls-ca-cert-file ${junk}`],
        [{ tlsCaCertFile: files.keyFile }, `tls-ca-cert-file ${files.keyFile}`],
        [{ tlsCertFile: junk }, `tls-cert-file ${junk}`],
        [{ tlsKeyFile: junk }, `tls-key-file ${junk}`],
        [{ tlsKeyFile: otherKind }, `${otherKind} is not the key of`],
      ] as const) {
        Object.assign(settings, good, bad);
        expect(() => server.reloadTls()).toThrow(message);
      }
      expect(await isServed(credentials(files))).toBe(true);
    });

    test('the ciphers of one version leave the other version alone', async () => {
      const suites = await serveTls({ tlsAuthClients: 'no', tlsCipherSuites: 'TLS_AES_128_GCM_SHA256' });
      expect(await suites.isServed({ maxVersion: 'TLSv1.2' })).toBe(true);
      expect(await suites.isServed({ ciphers: 'TLS_AES_128_GCM_SHA256' })).toBe(true);
      expect(await suites.isServed({ ciphers: 'TLS_AES_256_GCM_SHA384' })).toBe(false);
      const ciphers = await serveTls({ tlsAuthClients: 'no', tlsCiphers: 'ECDHE+AESGCM' });
      expect(await ciphers.isServed({ minVersion: 'TLSv1.3' })).toBe(true);
    });

    test('checking clients needs an authority', async () => {
      await expect(serveTls({ tlsCaCertFile: '' })).rejects.toThrow('needs tls-ca-cert-file');
    });
  });
});
