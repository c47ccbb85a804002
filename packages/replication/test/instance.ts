import { Engine } from '@setwise/engine/host';
import { Request, RespWriter } from '@setwise/protocol';
import { splitCommand } from '@setwise/testing';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { Replication, REPLICATION_DEFAULTS } from '../src/index.js';

const ignore = () => {};

/** An engine with replication, in this process. `run` gives a command's reply as RESP, less its last line ending. */
export function startInstance() {
  const warnings: string[] = [];
  const warn = (fields: object, message: string) => void warnings.push(`${message} ${JSON.stringify(fields)}`);
  const engine = new Engine({
    host: {
      nowMs: Date.now,
      monotonicMs: () => performance.now(),
      randomUint32: () => 7,
      pause: setImmediate,
      log: { debug: ignore, info: ignore, warn, error: warn },
    },
  });
  const replication = new Replication({ engine, settings: { ...REPLICATION_DEFAULTS }, listeningPort: () => 1 });
  replication.start();
  onTestFinished(() => replication.close());

  const run = (line: string) =>
    new Promise<string>((resolve, fail) => {
      const reply = new RespWriter();
      const resume = () => resolve(Buffer.from(reply.take()).toString('latin1').replace(/\r\n$/, ''));
      const session = engine.connect({
        reply,
        address: '',
        localAddress: '',
        wake: ignore,
        close: ignore,
        resume,
        fail,
      });
      session.execute(Request.of(splitCommand(line) as string[]));
      if (!session.isParked) resume();
    });
  return { engine, run, warnings };
}

/** A loopback server that the test scripts. Gives its host and port as a command takes them. */
export async function listen(onConnection: (socket: Socket) => void): Promise<string> {
  const server = createServer({ noDelay: true }, (socket) => onConnection(socket.on('error', ignore)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1 ${(server.address() as AddressInfo).port}`;
}
