import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

// Below the ports that the system gives to outgoing connections, so none is taken while a server restarts.
const FIRST_PORT = 12_000;
const END_PORT = 32_000;
const MAX_ATTEMPTS = 200;

/**
 * A free TCP port on loopback, which no other caller gets while this process lives. The UDP port of the same number
 * is the lock between processes.
 */
export async function freePort(): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    const port = randomInt(FIRST_PORT, END_PORT);
    const lock = createSocket('udp4').unref();
    try {
      await once(lock.bind({ port, address: '127.0.0.1', exclusive: true }), 'listening');
      const probe = createServer().listen(port, '127.0.0.1');
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      lock.close();
      if (attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
