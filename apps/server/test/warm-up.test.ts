import { startSetwise, waitFor } from '@setwise/testing';
import { expect, test } from 'vitest';

test('the warm-up ends whatever the limits, and leaves no trace in the data or the counters', async () => {
  const flags = ['--warm-up', 'yes', '--loglevel', 'debug', '--maxmemory', '100kb', '--slowlog-log-slower-than', '0'];
  await using server = await startSetwise({ durable: true, flags });
  await server.client.call('SADD', 'result', 'mine');
  await waitFor(() => server.log.includes('Warmed up'), { timeoutMs: 60_000 });
  expect(server.log).toContain('"errors":0');
  expect(await server.client.call('INFO', 'commandstats')).toMatch(/cmdstat_sadd:calls=1,/);
  await server.restart();
  expect(await server.client.call('KEYS', '*')).toEqual(['result']);
  expect(await server.client.call('SMEMBERS', 'result')).toEqual(['mine']);
});
