import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';

/** Drops a peer that shows no sign of life from one ping to the next. */
export class Heartbeat {
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  #pingedAtMs = performance.now();
  #isAlive = true;
  #wasBlocked = false;

  constructor(webSocket: WebSocket, socket: Socket) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    socket.on('data', () => (this.#isAlive = true));
    // A ping may be behind more output than a slow reader takes in a heartbeat, so taking any is a sign of life.
    socket.on('drain', () => (this.#isAlive ||= this.#wasBlocked));
  }

  /** Call it after each write. One that the system takes at once drains too, and says nothing of the peer. */
  noteWrite(): void {
    this.#wasBlocked = this.#socket.writableLength > 0;
  }

  /** An interval of 0 is none. */
  beat(nowMs: number, intervalMs: number): void {
    if (intervalMs === 0 || nowMs - this.#pingedAtMs < intervalMs) return;
    // Its pong may be among the input that we are not reading, through no fault of its own.
    const isExcused = this.#webSocket.isPaused && this.#socket.writableLength === 0;
    if (!this.#isAlive && !isExcused) return this.#webSocket.terminate();
    this.#isAlive = false;
    this.#pingedAtMs = nowMs;
    this.#webSocket.ping();
  }
}
