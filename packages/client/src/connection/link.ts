import type { ServerFrame, WireBytes } from '@setwise/protocol';
import { decodeReply, type Reply } from '../commands/values.js';
import { SetwiseError } from '../error.js';
import type { Socket } from './options.js';

export type Push = Exclude<ServerFrame, { id: unknown }>;
/** Called once, and before the next frame is looked at, which a promise would not be. */
export type OnReply = (reply: Reply) => void;

interface LinkEvents {
  opened(): void;
  pushed(frame: Push): void;
  /** Comes before the commands in flight hear that their answers are lost. */
  ended(cause: string): void;
}

interface Sent {
  readonly onReply: OnReply;
  /** The length of its frame, in characters. */
  readonly length: number;
}

const MESSAGE_TOO_BIG = 1009;
/** How `ws` and Node's own WebSocket say that a message is over their limit. */
const REPLY_TOO_BIG = /payload size/i;

/** One socket, from its opening to its end. */
export class Link {
  readonly #socket: Socket;
  readonly #events: LinkEvents;
  readonly #inFlight = new Map<unknown, Sent>();
  readonly #heartbeat: ReturnType<typeof setInterval>;
  #lastId = 0;
  #silentBeats = 0;
  #isOpen = false;
  #hasEnded = false;

  constructor(socket: Socket, heartbeatMs: number, events: LinkEvents) {
    this.#socket = socket;
    this.#events = events;
    this.#heartbeat = setInterval(() => this.#beat(), heartbeatMs);
    socket.addEventListener('open', () => {
      this.#isOpen = true;
      events.opened();
    });
    socket.addEventListener('message', ({ data }) => this.#hasEnded || this.#receive(JSON.parse(data as string)));
    socket.addEventListener('error', (event?: { message?: string }) => {
      if (!REPLY_TOO_BIG.test(event?.message ?? '')) return this.end('the connection failed');
      // Answers come in order, so this one was for the oldest command.
      const [oldest] = this.#inFlight.values();
      this.end('a reply was over the size that this WebSocket accepts', oldest);
    });
    socket.addEventListener('close', ({ code, reason }) => {
      if (code !== MESSAGE_TOO_BIG) return this.end(reason || 'the connection closed');
      const [longest] = [...this.#inFlight.values()].sort((a, b) => b.length - a.length);
      this.end("a command was over the server's frame limit", longest);
    });
  }

  send(cmd: readonly WireBytes[], onReply: OnReply = () => {}): void {
    if (this.#hasEnded) return onReply(new SetwiseError('OFFLINE the connection closed'));
    const id = ++this.#lastId;
    const frame = JSON.stringify({ id, cmd });
    this.#inFlight.set(id, { onReply, length: frame.length });
    this.#socket.send(frame);
  }

  /** Rejects if the reply is an error. */
  ask(...cmd: WireBytes[]): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.send(cmd, (it) => (it instanceof SetwiseError ? reject : resolve)(it)),
    );
  }

  /** The command that broke a size limit fails as LIMIT and not as LOST, since sending it again cannot help. */
  end(cause: string, oversized?: Sent): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    clearInterval(this.#heartbeat);
    this.#socket.close();
    this.#events.ended(cause);
    oversized?.onReply(new SetwiseError(`LIMIT ${cause}`));
    const lost = new SetwiseError(`LOST ${cause} before the answer came; the command may or may not have run`);
    for (const sent of this.#inFlight.values()) if (sent !== oversized) sent.onReply(lost);
    this.#inFlight.clear();
  }

  #receive(frame: ServerFrame): void {
    this.#silentBeats = 0;
    if (!('id' in frame)) return this.#events.pushed(frame);
    const sent = this.#inFlight.get(frame.id);
    this.#inFlight.delete(frame.id);
    sent?.onReply(decodeReply('error' in frame ? frame : frame.result));
  }

  /** A page cannot see the server's pings, so it has to ask. */
  #beat(): void {
    if (++this.#silentBeats > 1) this.end('the server went silent');
    else if (this.#isOpen) this.send(['PING']);
  }
}
