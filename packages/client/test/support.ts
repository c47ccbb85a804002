import { SetwiseClient, type ClientOptions, type Store } from '@setwise/client';
import { freePort, startSetwise, waitFor, type ServerOptions } from '@setwise/testing';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

export async function startServer({ flags = [], ...options }: ServerOptions = {}) {
  const httpPort = await freePort();
  return Object.assign(await startSetwise({ ...options, flags: ['--http-port', httpPort, ...flags] }), { httpPort });
}

export function connect(port: number, options?: ClientOptions) {
  const client = new SetwiseClient<string | Uint8Array>(`http://127.0.0.1:${port}`, {
    WebSocket,
    maxBackoffMs: 100,
    ...options,
  });
  onTestFinished(() => client.close());
  return client;
}

/** Subscribes, and keeps every value. */
export function follow<Value>(store: Store<Value>) {
  const seen: Value[] = [];
  const stop = store.subscribe((value) => seen.push(value));
  const until = (test: (value: Value) => boolean) => waitFor(() => test(store.getSnapshot()) && store.getSnapshot());
  return { seen, stop, until: until as (test: (value: Value) => boolean) => Promise<Value> };
}
