import type { WebSocket } from 'ws';

/** Messages that wait for their turn. While there are any the socket is not read, so one read bounds them. */
export class Inbox {
  sizeBytes = 0;
  readonly #webSocket: WebSocket;
  #messages: Buffer[] = [];
  #next = 0;

  constructor(webSocket: WebSocket) {
    this.#webSocket = webSocket;
  }

  get isEmpty(): boolean {
    return this.#next === this.#messages.length;
  }

  add(message: Buffer): void {
    this.#messages.push(message);
    this.sizeBytes += message.length;
  }

  take(): Buffer {
    const message = this.#messages[this.#next++];
    this.sizeBytes -= message.length;
    if (this.isEmpty) this.clear();
    return message;
  }

  clear(): void {
    this.#messages = [];
    this.#next = this.sizeBytes = 0;
  }

  /** Call it after taking all that can run now. */
  regulate(): void {
    if (!this.isEmpty) this.#webSocket.pause();
    else if (this.#webSocket.isPaused) this.#webSocket.resume();
  }
}
