import { once } from 'node:events';
import { request } from 'node:http';
import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import { assertAgree } from '../measure/pair.js';
import { frameOf } from './frames.js';

const WATCH = 'SQ.WATCH "online - away"';
/** Of a short frame from a server. */
const HEADER_BYTES = 2;
const HANDSHAKE = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16).toString('base64'),
};

export async function openWebSocket(port: number, path = '/'): Promise<WebSocket> {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`);
  await once(socket, 'open');
  return socket.on('error', () => {});
}

/** Watchers of one query. One of them checks each frame; the rest only count bytes, to leave the server the slower end. */
export class Audience {
  readonly #sockets: Socket[] = [];
  readonly #frames: string[] = [];
  #witness!: WebSocket;
  #sent = 0;
  #missingBytes = 0;
  #onComplete: (() => void) | undefined;

  static async gather(port: number, count: number): Promise<Audience> {
    const audience = new Audience();
    audience.#witness = (await openWebSocket(port)).on('message', (frame) => {
      audience.#frames.push(String(frame));
      audience.#take(HEADER_BYTES + (frame as Buffer).length);
    });
    while (audience.#sockets.length < count - 1) {
      const [, socket] = await once(request({ host: '127.0.0.1', port, headers: HANDSHAKE }).end(), 'upgrade');
      audience.#sockets.push(socket.on('data', (bytes: Buffer) => audience.#take(bytes.length)).on('error', () => {}));
    }
    await audience.#expect(['1', frameOf(0)], () => {
      // A final text frame, under a mask of zeros.
      const frame = Buffer.concat([Buffer.of(0x81, 0x80 | WATCH.length, 0, 0, 0, 0), Buffer.from(WATCH)]);
      for (const socket of audience.#sockets) socket.write(frame);
      audience.#witness.send(WATCH);
    });
    return audience;
  }

  /** Nanoseconds for each frame delivered. A burst starts when every watcher has all of the one before. */
  async time(bursts: number, burstLength: number, write: (indexes: number[]) => unknown): Promise<number> {
    const startedMs = performance.now();
    for (let burst = 0; burst < bursts; burst++) {
      const indexes = Array.from({ length: burstLength }, () => ++this.#sent);
      await this.#expect(indexes.map(frameOf), () => write(indexes));
    }
    return ((performance.now() - startedMs) * 1e6) / (bursts * burstLength * (this.#sockets.length + 1));
  }

  async #expect(frames: string[], cause: () => unknown): Promise<void> {
    this.#missingBytes = (this.#sockets.length + 1) * (frames.join('').length + HEADER_BYTES * frames.length);
    await Promise.all([new Promise<void>((resolve) => (this.#onComplete = resolve)), cause()]);
    assertAgree('a watch', this.#frames.splice(0).join(), frames.join());
  }

  #take(sizeBytes: number): void {
    if ((this.#missingBytes -= sizeBytes) <= 0) this.#onComplete?.();
  }
}
