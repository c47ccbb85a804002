import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { freePort, makeCertificates, needs, Relay, RespClient, startRedis, stopAll, waitFor } from '../src/index.js';
import { ReplyDecoder } from '../src/resp/decoder.js';

afterEach(async () => {
  vi.unstubAllEnvs();
  await stopAll();
});

test('replies are the same however their bytes are split', () => {
  const bytes = Buffer.from('%1\r\n+k\r\n~2\r\n$3\r\n\r\n\xff\r\n:9007199254740993\r\n*0\r\n*-1\r\n', 'latin1');
  for (let at = 0; at < bytes.length; at++) {
    const replies = [];
    const decoder = new ReplyDecoder(true, (reply) => replies.push(reply));
    decoder.feed(bytes.subarray(0, at));
    decoder.feed(bytes.subarray(at));
    expect(replies).toEqual([
      { map: [{ status: 'k' }, { set: ['\r\n\xff', 9007199254740993n] }] },
      [],
      { nil: 'array' },
    ]);
  }
});

test('a missing program is a failure when all are required', () => {
  vi.stubEnv('PATH', '');
  vi.stubEnv('SETWISE_REQUIRE_ALL', '1');
  expect(() => needs('go')).toThrow('apt install golang-go');
});

describe.runIf(needs('redis-server', 'openssl'))('with a server', () => {
  test('it comes back on the same folder and port', async () => {
    await using server = await startRedis({ durable: true, config: 'appendonly yes', password: 'secret' });
    await server.client.call('SADD', 'k', Uint8Array.of(255));
    await server.restart('SIGKILL');
    expect((await server.client.timed([['SMEMBERS', 'k']])).replies).toEqual([['\xff']]);
    expect((await server.client.info()).process_id).toBe(String(server.pid));
  });

  test('a failed start gives its log', () => expect(startRedis({ flags: ['--nonsense'] })).rejects.toThrow('nonsense'));

  test('the certificates are good on both sides', async () => {
    const { caFile, certFile, keyFile, clientCertFile, clientKeyFile } = makeCertificates();
    const port = await freePort();
    await startRedis({
      flags: ['--tls-port', port, '--tls-ca-cert-file', caFile, '--tls-cert-file', certFile, '--tls-key-file', keyFile],
    });
    const [ca, cert, key] = [caFile, clientCertFile, clientKeyFile].map((file) => readFileSync(file));
    using client = await RespClient.connect(port, { protocol: 3, tls: { ca, cert, key } });
    client.send('SUBSCRIBE', 'news');
    expect(await client.nextPush()).toEqual(['subscribe', 'news', 1]);
  });

  test('the relay stalls and cuts at the given byte', async () => {
    using relay = await Relay.start((await startRedis()).port);
    const client = await RespClient.connect(relay.port);
    relay.fail({ action: 'stall', direction: 'fromTarget', afterBytes: 3 });
    const reply = client.call('PING');
    await waitFor(() => relay.failed);
    expect(relay.bytes.fromTarget).toBe(3);
    relay.heal();
    expect(await reply).toBe('PONG');
    relay.fail({ action: 'cut', direction: 'toTarget', afterBytes: 5 });
    await expect(client.call('PING')).rejects.toThrow('closed');
    expect(relay.bytes.toTarget).toBe('*1\r\n$4\r\nPING\r\n'.length + 5);
  });
});
