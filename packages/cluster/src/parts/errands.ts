import { CommandError, type Session } from '@setwise/engine/internal';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Word } from '../agent/ports.js';
import { type Address, formatAddress } from '../record/record.js';
import { COMMAND_PATIENCE_MS, type Course } from './course.js';
import { errorIn, type Link, type Reply } from './link.js';
import type { Links } from './links.js';

/** One command, or one transaction with its MULTI and EXEC, on its way to the node that has its slot. */
export interface Errand {
  readonly commands: readonly (readonly Word[])[];
  readonly course: Course;
}

export interface Sender {
  readonly session: Session;
  readonly rights: string;
  /** Whether the errands may change data, so that none is sent again if it may have run. */
  readonly writes: boolean;
  /** Whether they are scripts, which may be told to try again after they have written. */
  readonly isScript?: boolean;
  charge(sizeBytes: number): void;
}

/** Runs errands wherever their slots are. Those for one node go together, and all nodes work at once. */
export class Errands {
  readonly #links: Links;
  readonly #sender: Sender;
  readonly #replies = new Map<Errand, Reply>();

  private constructor(links: Links, sender: Sender) {
    this.#links = links;
    this.#sender = sender;
  }

  /** Gives the reply of each errand's last command. If any errand fails, it rejects with a `CommandError`. */
  static async run(links: Links, sender: Sender, errands: readonly Errand[]): Promise<Reply[]> {
    const run = new Errands(links, sender);
    for (let left = errands; left.length > 0; left = left.filter((errand) => !run.#replies.has(errand))) {
      const pauseMs = Math.max(...left.map(({ course }) => course.pauseMs));
      if (pauseMs > 0) await sleep(pauseMs);
      await run.#tryEach(left);
    }
    return errands.map((errand) => run.#replies.get(errand)!);
  }

  async #tryEach(errands: readonly Errand[]): Promise<void> {
    const byNode = new Map<string, { address: Address; errands: Errand[] }>();
    for (const errand of errands) {
      const { address } = errand.course;
      const name = formatAddress(address);
      if (!byNode.has(name)) byNode.set(name, { address, errands: [] });
      byNode.get(name)!.errands.push(errand);
    }
    const tries = [...byNode.values()].map((node) => this.#tryAt(node.address, node.errands));
    // No write may still be under way when its client hears of an error.
    if (this.#sender.writes) await Promise.allSettled(tries);
    await Promise.all(tries);
  }

  async #tryAt(address: Address, errands: readonly Errand[]): Promise<void> {
    const { rights, writes } = this.#sender;
    const batches = errands.map(({ commands, course }) => (course.isAsking ? [['ASKING'], ...commands] : commands));
    let link: Link | undefined;
    let replies: Reply[];
    try {
      link = await this.#links.borrow(address, rights);
      replies = await this.#exchange(link, batches.flat());
      this.#links.giveBack(link, address, rights);
    } catch (error) {
      if (error instanceof CommandError) throw error;
      const mayHaveRun = writes && link !== undefined;
      const hopeless = errands.find(({ course }) => mayHaveRun || !course.retry(COMMAND_PATIENCE_MS));
      if (hopeless) throw hopeless.course.errorForLoss(address, error as Error, mayHaveRun);
      return;
    }
    errands.forEach((errand, i) => this.#settle(errand, replies.splice(0, batches[i].length)));
  }

  /** A client that leaves takes the link with it, which ends a command that blocks. */
  async #exchange(link: Link, commands: readonly (readonly Word[])[]): Promise<Reply[]> {
    const { session, charge } = this.#sender;
    const leave = (): void => link.close(new CommandError('ERR The client has gone'));
    const forget = session.onClose(leave);
    if (session.isClosed) leave();
    link.charge = charge;
    try {
      return await link.exchange(commands);
    } finally {
      link.charge = undefined;
      forget();
    }
  }

  /** In a transaction, the first error is the cause of the others. */
  #settle(errand: Errand, replies: readonly Reply[]): void {
    const line = replies.map(errorIn).find((it) => it !== undefined);
    if (line === undefined) return void this.#replies.set(errand, replies.at(-1)!);
    const mayHaveWritten = this.#sender.isScript && !/^(MOVED|ASK) /.test(line);
    if (mayHaveWritten || !errand.course.follow(line, COMMAND_PATIENCE_MS)) throw errand.course.errorFor(line);
  }
}
