import type { Host } from '../environment/host.js';

/**
 * The phases of a tick, in their order. Before them the host reads the sockets that are ready, and each transport runs
 * one batch of the commands that it has just read.
 */
const PHASES = [
  // The connections that have commands left run another batch.
  'commands',
  // Expiry and the freeing of memory get a slice.
  'upkeep',
  // All changes so far go to the log in one write.
  'log',
  // The same changes go to the replicas' stream.
  'replicas',
  // Replies, live results and the replicas' stream go to the sockets.
  'output',
  // A network that has gathered the output hands it to the system.
  'sockets',
] as const;

export type Phase = (typeof PHASES)[number];

/** Work that the tick does whenever it has been requested. */
export interface Job {
  /** Whether it has been requested and has not run since. */
  readonly isDue: boolean;
  /** Has it run once, the next time that its phase comes, however often it is requested until then. */
  request(): void;
}

class QueuedJob implements Job {
  isDue = false;

  constructor(
    readonly work: () => void,
    readonly enqueue: (job: QueuedJob) => void,
  ) {}

  request(): void {
    if (this.isDue) return;
    this.isDue = true;
    this.enqueue(this);
  }
}

/**
 * The one scheduler of a server. A tick runs once the host has had its turn, and only if some job is due.
 * A job that is requested during an earlier phase runs in the same tick, so a write is logged, replicated and answered
 * in the tick in which it ran.
 */
export class Tick {
  readonly #host: Host;
  /** The jobs that are due, for each phase. */
  readonly #queues: QueuedJob[][] = PHASES.map(() => []);
  /** Whether a tick is waiting for its turn, or is running. */
  #isActive = false;

  constructor(host: Host) {
    this.#host = host;
  }

  /** `work` must not throw. */
  job(phase: Phase, work: () => void): Job {
    const index = PHASES.indexOf(phase);
    return new QueuedJob(work, (job) => {
      this.#queues[index].push(job);
      this.#activate();
    });
  }

  /** Resolves after the next tick, when the replies that are ready now have gone to the sockets. */
  next(): Promise<void> {
    return new Promise((resolve) => this.job('sockets', resolve).request());
  }

  #activate(): void {
    if (this.#isActive) return;
    this.#isActive = true;
    void this.#host.pause().then(this.#run);
  }

  readonly #run = (): void => {
    const queues = this.#queues;
    for (let phase = 0; phase < queues.length; phase++) {
      const due = queues[phase];
      if (due.length === 0) continue;
      // A job that is requested again during its own phase waits for the next tick.
      queues[phase] = [];
      for (const job of due) {
        job.isDue = false;
        job.work();
      }
    }
    this.#isActive = false;
    if (queues.some((queue) => queue.length > 0)) this.#activate();
  };
}
