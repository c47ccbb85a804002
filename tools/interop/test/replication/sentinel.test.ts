import {
  freePort,
  installedPeers,
  Program,
  RespClient,
  scratchDir,
  startSetwise,
  stopAll,
  waitFor,
} from '@setwise/testing';
import type { Peer } from '@setwise/testing';
import { Redis } from 'ioredis';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { caughtUp, example, linkIs, LOOPBACK } from './support.js';

afterAll(stopAll);

const password = 'change-me';

async function startSentinel(peer: Peer, primaryPort: number) {
  const [port, cwd] = [await freePort(), scratchDir()];
  const configPath = join(cwd, 'sentinel.conf');
  writeFileSync(configPath, example('sentinel/sentinel.conf', { 26379: port, 6379: primaryPort }));
  new Program(peer.program('server')!, [configPath, '--sentinel'], { cwd });
  return { host: LOOPBACK, port, client: await waitFor(() => RespClient.connect(port)) };
}

// The peers run side by side, because a failover is mostly waiting.
describe.concurrent.each(installedPeers())('three Sentinels of $name', (peer) => {
  test(
    'replace a killed primary, keep what WAIT confirmed, and take it back',
    { timeout: 180_000 },
    async ({ onTestFinished }) => {
      const primary = await startSetwise({ config: example('sentinel/primary.conf', {}), durable: true, password });
      const config = example('sentinel/replica.conf', { 6379: primary.port });
      const replicas = await Promise.all([1, 2].map(() => startSetwise({ config, durable: true, password })));
      for (const replica of replicas) await linkIs('up', replica);
      const sentinels = await Promise.all([1, 2, 3].map(() => startSentinel(peer, primary.port)));
      for (const { client } of sentinels) {
        await waitFor(async () => (await client.info('sentinel')).master0.endsWith('slaves=2,sentinels=3'));
      }

      const addresses = sentinels.map(({ host, port }) => ({ host, port }));
      const app = new Redis({ name: 'sets', sentinels: addresses, password }).on('error', () => {});
      const confirmed: string[] = [];
      let written = 0;
      let isWriting = true;
      onTestFinished(() => {
        isWriting = false;
        app.disconnect();
      });
      const writing = (async () => {
        for (let i = 0; isWriting; i++) {
          const [[failure], [, copies]] = (await app.pipeline().sadd('orders', i).wait(2, 50).exec())!;
          if (!failure) written++;
          if (!failure && copies === 2) confirmed.push(String(i));
        }
      })();
      await waitFor(() => confirmed.length > 200);
      await primary.kill();

      const writtenBefore = written;
      await waitFor(() => written > writtenBefore + 5, { timeoutMs: 120_000 });
      const [, port] = await sentinels[0].client.call<string[]>('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'sets');
      const promoted = replicas.find((replica) => replica.port === Number(port))!;
      // Sentinel has ended the clients' connections.
      for (const replica of replicas) replica.client = await replica.connect();
      expect(await promoted.client.info('stats')).toMatchObject({ sync_full: '0', sync_partial_ok: '1' });
      expect(readFileSync(promoted.configPath, 'utf8')).not.toContain('replicaof');

      await primary.start();
      const confirmedBefore = confirmed.length;
      await waitFor(() => confirmed.length > confirmedBefore + 20, { timeoutMs: 60_000 });
      isWriting = false;
      await writing;
      primary.client = await primary.connect();
      expect(readFileSync(primary.configPath, 'utf8')).toContain(`replicaof ${LOOPBACK} ${promoted.port}`);
      for (const server of [primary, ...replicas]) {
        if (server !== promoted) await caughtUp(promoted, server);
        expect(await server.client.call('SMISMEMBER', 'orders', ...confirmed)).toEqual(confirmed.map(() => 1));
      }
    },
  );
});
