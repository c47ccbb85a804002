import { Engine, ENGINE_DEFAULTS } from '@setwise/engine/host';
import { loadNativeNetwork } from '@setwise/native/internal';
import { freePort, needs, RespClient } from '@setwise/testing';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { RESP_SERVER_DEFAULTS, RespServer, type RespServerSettings } from '../src/index.js';

/** Each kind of sockets, with a `serve` that uses it. */
export const NETWORKS = [
  { name: 'Node’s sockets', ioThreads: 0 },
  { name: 'native sockets', ioThreads: 1 },
  { name: 'native sockets on two I/O threads', ioThreads: 3 },
]
  .filter(({ ioThreads }) => ioThreads === 0 || needs('cargo'))
  .map(({ name, ioThreads }) => ({
    name,
    serve: (overrides: Partial<RespServerSettings> = {}) => serve(ioThreads, overrides),
  }));

/** An engine and its server in this process, closed when the test ends. */
async function serve(ioThreads: number, overrides: Partial<RespServerSettings>) {
  const logged: string[] = [];
  const record = (_: object, message: string) => void logged.push(message);
  const host = {
    nowMs: Date.now,
    monotonicMs: () => performance.now(),
    randomUint32: () => Math.floor(Math.random() * 2 ** 32),
    pause: () => setImmediate(),
    log: { debug: record, info: record, warn: record, error: record },
  };
  const settings = { ...ENGINE_DEFAULTS, ...RESP_SERVER_DEFAULTS, port: await freePort(), ...overrides };
  const engine = new Engine({ host, settings });
  const server = new RespServer(
    engine,
    settings,
    ioThreads > 0 ? loadNativeNetwork(engine.tick, { ioThreads }) : undefined,
  );
  onTestFinished(() => server.close());
  const addresses = await server.listen();
  const connect = (options = {}) => RespClient.connect(settings.port, options);
  const sessionOf = async (client: RespClient) => {
    const id = await client.call('CLIENT', 'ID');
    return [...engine.sessions].find((session) => session.id === id)!;
  };
  return { engine, server, settings, addresses, logged, connect, sessionOf };
}
