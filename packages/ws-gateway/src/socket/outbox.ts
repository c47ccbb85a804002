import { closeText, type JsonText, type LongText } from '@setwise/protocol';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { Framed } from './framed.js';

/** A long text is one message in fragments, unless it is wrapped so: then each of its pieces is a message. */
export type Item = Framed | JsonText | { readonly messages: LongText };

/** The most that one turn hands to the socket, give or take a piece. */
const TURN_BYTES = 256 * 1024;
/** Roughly what an item costs beside its bytes. */
const ITEM_OVERHEAD_BYTES = 128;
const WHOLE = { binary: false };
const FRAGMENT = { binary: false, fin: false };
const NO_BYTES = Buffer.alloc(0);

const textIn = (item: Item): JsonText =>
  item instanceof Framed ? item.bytes : 'messages' in item ? item.messages : item;

function weightOf(item: Item): number {
  const text = textIn(item);
  return ITEM_OVERHEAD_BYTES + (text instanceof Uint8Array ? text.length : text.sizeBytes);
}

/** One connection's unsent messages, in order. A new one is held until `release`. */
export class Outbox {
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  /** Sent up to `#next`, released up to `#released`, and held from there on. */
  #items: Item[] = [];
  #next = 0;
  #released = 0;
  #queuedBytes = 0;

  constructor(webSocket: WebSocket, socket: Socket) {
    this.#webSocket = webSocket;
    this.#socket = socket;
  }

  get sizeBytes(): number {
    return this.#queuedBytes + this.#socket.writableLength;
  }

  get heldCount(): number {
    return this.#items.length - this.#released;
  }

  get hasReleased(): boolean {
    return this.#next < this.#released;
  }

  add(item: Item): void {
    this.#items.push(item);
    this.#queuedBytes += weightOf(item);
  }

  release(): void {
    this.#released = this.#items.length;
  }

  dropHeld(): void {
    for (const item of this.#items.splice(this.#released)) this.#retire(item);
  }

  dropAll(): void {
    this.#released = this.#next;
    this.dropHeld();
  }

  /** Hands released messages to the socket, in one write, until it has enough. */
  send(): void {
    const socket = this.#socket;
    socket.cork();
    try {
      while (this.hasReleased && socket.writableLength < TURN_BYTES) {
        const item = this.#items[this.#next];
        if (this.#sendPieceOf(item)) continue;
        this.#retire(item);
        this.#next++;
      }
    } finally {
      socket.uncork();
    }
    this.#items = this.#items.slice(this.#next);
    this.#released -= this.#next;
    this.#next = 0;
  }

  /** Tells whether the item may have more. */
  #sendPieceOf(item: Item): boolean {
    if (item instanceof Framed) {
      // Nothing may follow a close frame.
      if (this.#webSocket.readyState === this.#webSocket.OPEN) this.#socket.write(item.bytes);
      return false;
    }
    if (item instanceof Uint8Array) {
      this.#webSocket.send(item, WHOLE);
      return false;
    }
    const isFragmented = !('messages' in item);
    const piece = (textIn(item) as LongText).read();
    if (piece) this.#webSocket.send(piece, isFragmented ? FRAGMENT : WHOLE);
    else if (isFragmented) this.#webSocket.send(NO_BYTES, WHOLE);
    return piece !== undefined;
  }

  #retire(item: Item): void {
    this.#queuedBytes -= weightOf(item);
    closeText(textIn(item));
  }
}
