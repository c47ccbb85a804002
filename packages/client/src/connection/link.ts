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

const MESSAGE_TOO_BIG = 1009;

/** One socket, from its opening to its end. */
export class Link {
  readonly #socket: Socket;
  readonly #events: LinkEvents;
  readonly #inFlight = new Map<unknown, OnReply>();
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
    socket.addEventListener('error', () => this.end('the connection failed'));
    socket.addEventListener('close', ({ code, reason }) =>
      this.end(
        code === MESSAGE_TOO_BIG ? "a command was over the server's frame limit" : reason || 'the connection closed',
      ),
    );
  }

  send(cmd: readonly WireBytes[], onReply: OnReply = () => {}): void {
    if (this.#hasEnded) return onReply(new SetwiseError('OFFLINE the connection closed'));
    const id = ++this.#lastId;
    this.#inFlight.set(id, onReply);
    this.#socket.send(JSON.stringify({ id, cmd }));
  }

  /** Rejects if the reply is an error. */
  ask(...cmd: WireBytes[]): Promise<Reply> {
    return new Promise((resolve, reject) =>
      this.send(cmd, (it) => (it instanceof SetwiseError ? reject : resolve)(it)),
    );
  }

  end(cause: string): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    clearInterval(this.#heartbeat);
    this.#socket.close();
    this.#events.ended(cause);
    const lost = new SetwiseError(`LOST ${cause} before the answer came; the command may or may not have run`);
    for (const onReply of this.#inFlight.values()) onReply(lost);
    this.#inFlight.clear();
  }

  #receive(frame: ServerFrame): void {
    this.#silentBeats = 0;
    if (!('id' in frame)) return this.#events.pushed(frame);
    const onReply = this.#inFlight.get(frame.id);
    this.#inFlight.delete(frame.id);
    onReply?.(decodeReply('error' in frame ? frame : frame.result));
  }

  /** A page cannot see the server's pings, so it has to ask. */
  #beat(): void {
    if (++this.#silentBeats > 1) this.end('the server went silent');
    else if (this.#isOpen) this.send(['PING']);
  }
}
