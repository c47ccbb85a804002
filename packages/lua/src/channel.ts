import type { ScriptJob, ScriptRequest, ScriptValue } from '@setwise/engine/internal';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';

export type ToWorker = { readonly job: ScriptJob } | { readonly reply: ScriptValue };
export type FromWorker =
  /** The script begins now. Its time does not count what it took to load the interpreter. */
  { readonly hasBegun: true } | { readonly request: ScriptRequest } | { readonly result: ScriptValue };

/** One end of the channel. Each of the two counters tells how many messages have been sent in one direction. */
interface ChannelEnd {
  readonly port: MessagePort;
  readonly sent: Int32Array;
  readonly received: Int32Array;
}

export interface WorkerData {
  readonly end: ChannelEnd;
  /** It is handed over so that the thread need not load the engine. */
  readonly redisVersion: string;
}

/** Messages between two threads, which each waits for without going back to its event loop. */
export class Channel<Sent, Received> {
  readonly #end: ChannelEnd;
  #takenCount = 0;

  constructor(end: ChannelEnd) {
    this.#end = end;
  }

  send(message: Sent): void {
    const { port, sent } = this.#end;
    port.postMessage(message);
    Atomics.add(sent, 0, 1);
    Atomics.notify(sent, 0);
  }

  /** The next message, or undefined if none has come when `performance.now()` reaches `untilMs`. */
  receive(untilMs = Infinity): Received | undefined {
    const { port, received } = this.#end;
    while (Atomics.load(received, 0) === this.#takenCount) {
      if (Atomics.wait(received, 0, this.#takenCount, untilMs - performance.now()) === 'timed-out') return undefined;
    }
    this.#takenCount = (this.#takenCount + 1) | 0;
    return receiveMessageOnPort(port)!.message as Received;
  }
}
