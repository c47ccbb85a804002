import type { Socket } from 'node:net';
import type { Output } from '@setwise/engine/internal';
import { closeText, type JsonText, type LongText } from '@setwise/protocol';
import type { WebSocket } from 'ws';
import type { Settings } from '../settings.js';
import { Framed } from './framed.js';

/** A long text is one message in fragments, unless it is wrapped so: then each of its pieces is a message. */
export type Item = Framed | JsonText | { readonly messages: LongText };

/** The most that one write hands to the socket, give or take a piece. */
const WRITE_BYTES = 256 * 1024;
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

/** One connection's unsent messages, in order. */
export class MessageQueue implements Output {
  readonly #webSocket: WebSocket;
  readonly #socket: Socket;
  readonly #settings: Readonly<Settings>;
  #items: Item[] = [];
  /** How many of the first items were there at the last `send`, and so tell of nothing that the log lacks. */
  #loggedCount = 0;
  #queuedBytes = 0;

  constructor(webSocket: WebSocket, socket: Socket, settings: Readonly<Settings>) {
    this.#webSocket = webSocket;
    this.#socket = socket;
    this.#settings = settings;
  }

  get sizeBytes(): number {
    return this.#queuedBytes + this.#socket.writableLength;
  }

  /** How many messages were added since the last `send`. */
  get newCount(): number {
    return this.#items.length - this.#loggedCount;
  }

  get isEmpty(): boolean {
    return this.#items.length === 0 && !this.#socket.writableNeedDrain;
  }

  get canSend(): boolean {
    return this.#items.length > 0 && !this.#socket.writableNeedDrain;
  }

  get isBackedUp(): boolean {
    return this.sizeBytes > this.#settings.httpBackPressureBytes;
  }

  add(item: Item): void {
    this.#items.push(item);
    this.#queuedBytes += weightOf(item);
  }

  dropNew(): void {
    for (const item of this.#items.splice(this.#loggedCount)) this.#retire(item);
  }

  dropAll(): void {
    this.#loggedCount = 0;
    this.dropNew();
  }

  /** Hands messages to the socket, in one write, until it has enough. */
  send(): void {
    const socket = this.#socket;
    let sentCount = 0;
    socket.cork();
    try {
      while (sentCount < this.#items.length && socket.writableLength < WRITE_BYTES) {
        const item = this.#items[sentCount];
        if (this.#sendPieceOf(item)) continue;
        this.#retire(item);
        sentCount++;
      }
    } finally {
      this.#items = this.#items.slice(sentCount);
      this.#loggedCount = this.#items.length;
      socket.uncork();
    }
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
