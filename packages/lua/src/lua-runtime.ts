import {
  REDIS_VERSION,
  type ScriptCall,
  type ScriptJob,
  type ScriptRuntime,
  type ScriptValue,
} from '@setwise/engine/internal';
import { MessageChannel, Worker } from 'node:worker_threads';
import { Channel, type FromWorker, type ToWorker, type WorkerData } from './channel.js';

/** How long the thread may take to start and to load the interpreter. */
const START_TIMEOUT_MS = 10_000;

export interface LuaOptions {
  /** Gives the path of this package's `worker.js`, for a program that is bundled. It is called before the first script. */
  readonly findWorker?: (() => string) | undefined;
}

interface Thread {
  readonly worker: Worker;
  readonly channel: Channel<ToWorker, FromWorker>;
}

/** The engine's thread waits while a script runs, and wakes for each command that it calls. So a script is atomic. */
class LuaRuntime implements ScriptRuntime {
  readonly #findWorker: () => string | URL;
  #thread: Thread | undefined;

  constructor({ findWorker }: LuaOptions) {
    this.#findWorker = findWorker ?? (() => new URL('../dist/worker.js', import.meta.url));
  }

  run(job: ScriptJob, call: ScriptCall): ScriptValue {
    const { channel } = (this.#thread ??= this.#start());
    let hasEnded = false;
    try {
      channel.send({ job });
      if (!channel.receive(performance.now() + START_TIMEOUT_MS))
        return { error: 'ERR the interpreter of scripts did not start' };
      const endsAtMs = performance.now() + job.timeoutMs;
      for (let message; performance.now() < endsAtMs && (message = channel.receive(endsAtMs));) {
        if ('request' in message) channel.send({ reply: call(message.request) });
        if (!('result' in message)) continue;
        hasEnded = true;
        return message.result;
      }
      if (job.task.kind === 'describe') return { error: 'ERR Error registering functions: ERR FUNCTION LOAD timeout' };
      return {
        error: `ERR the script was stopped after ${job.timeoutMs} ms, which is the busy-reply-threshold. The writes that it had made stay.`,
      };
    } finally {
      // Only ending its thread stops a script wherever it is, also inside a pattern match.
      if (!hasEnded) this.release();
    }
  }

  release(): void {
    void this.#thread?.worker.terminate();
    this.#thread = undefined;
  }

  #start(): Thread {
    const { port1, port2 } = new MessageChannel();
    const [toWorker, fromWorker] = [0, 1].map(
      () => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)),
    );
    const end = { port: port2, sent: fromWorker, received: toWorker };
    const workerData: WorkerData = { end, redisVersion: REDIS_VERSION };
    const worker = new Worker(this.#findWorker(), { workerData, transferList: [port2], execArgv: [] });
    // A thread that has failed sends nothing more, which `run` reports.
    worker.on('error', () => {});
    worker.unref();
    return { worker, channel: new Channel({ port: port1, sent: toWorker, received: fromWorker }) };
  }
}

/** A runtime for one engine. It holds no thread and no memory until its first script. */
export const createLuaRuntime = (options: LuaOptions = {}): ScriptRuntime => new LuaRuntime(options);
