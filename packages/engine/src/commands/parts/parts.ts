import { slotOfKey, spanOf, type ReplySink } from '@setwise/protocol';
import { MAX_PARTS, prefixOfPart } from '@setwise/protocol/internal';
import { CommandError } from '../../errors/command-error.js';
import type { KeyLocks } from '../../keyspace/key-locks.js';
import { BYTES_PER_STEP, MEMBERS_PER_STEP } from '../../replies/member-list.js';
import type { Call } from '../../sessions/call.js';
import type { CommandTable } from '../../sessions/command-table.js';
import type { Args } from '../../specs/args.js';
import type { PartReply } from '../../watches/part-changes.js';
import { runHere } from './local-parts.js';
import type { SiteRequest, Sites, Word } from './sites.js';
import { awaited, runSteps, type Steps } from './steps.js';

/** Each part gets a copy of the command, and this is the limit for all the copies together. */
const MAX_COPIED_BYTES = 4 * 2 ** 20;
/** What RESP adds to each argument, at the least. */
const FRAMING_BYTES = 6;

/** What a command needs of the engine to reach its parts. */
export interface PartContext {
  readonly commands: CommandTable;
  readonly locks: KeyLocks;
  readonly sites: Sites | undefined;
}

export function partCountAt(args: Args, index: number): number {
  const problem = `ERR PARTS must be a number from 1 to ${MAX_PARTS}`;
  const count = args.integerFrom(index, 1, problem);
  if (count > MAX_PARTS) throw new CommandError(problem);
  const sizeBytes = args.from(0).reduce((sum, { start, end }) => sum + FRAMING_BYTES + end - start, 0);
  if (count * sizeBytes > MAX_COPIED_BYTES)
    throw new CommandError(`ERR the command's length times its PARTS is over the limit of ${MAX_COPIED_BYTES} bytes`);
  return count;
}

const requestForPart = (part: number, words: readonly Word[]): SiteRequest => ({
  slot: slotOfKey(spanOf(prefixOfPart(part))),
  part,
  words,
});

/** The parts that one command asks. Its client is charged for their replies until its own reply has been sent. */
export class Parts {
  readonly count: number;
  readonly #context: PartContext;
  readonly #call: Call;
  #releases: (() => void)[] = [];
  #isOver = false;

  private constructor(context: PartContext, call: Call, count: number) {
    this.#context = context;
    this.#call = call;
    this.count = count;
  }

  /** Runs a handler that works on `count` parts. */
  static run(context: PartContext, call: Call, count: number, work: (parts: Parts) => Steps): void | Promise<void> {
    const parts = new Parts(context, call, count);
    function* steps(): Steps {
      try {
        yield* work(parts);
      } finally {
        parts.#takeCharges()();
      }
    }
    return runSteps(call.session, steps());
  }

  /** Sends each part the command that `wordsFor` gives, if any. If one fails, this throws its error. */
  *ask<Reply extends PartReply>(wordsFor: (part: number) => readonly Word[] | undefined): Steps<Reply[]> {
    const { session, command } = this.#call;
    const { commands, sites } = this.#context;
    const requests: SiteRequest[] = [];
    for (let part = 0; part < this.count; part++) {
      const words = wordsFor(part);
      if (words) requests.push(requestForPart(part, words));
    }
    let replies: PartReply[];
    if (!sites) replies = yield* runHere(this.#context, this.#call, requests, this.charge);
    else if (!session.mayYield)
      throw new CommandError('CROSSSLOT In a cluster, PARTS cannot be used in a transaction or a script');
    else {
      const writes = requests.some(({ words }) => commands.get(String(words[0]).toLowerCase())!.writes);
      const permissions = session.user.permissionsWithin(command);
      replies = yield* awaited(sites.run(requests, { session, permissions, writes, charge: this.charge }));
    }
    const byPart: Reply[] = [];
    requests.forEach(({ part }, i) => (byPart[part!] = replies[i] as Reply));
    return byPart;
  }

  readonly charge = (sizeBytes: number): void => {
    // Once one part has failed, the replies of the others may still arrive.
    if (sizeBytes > 0 && !this.#isOver) this.#releases.push(this.#call.hold(sizeBytes));
  };

  /** Ends the reply with these items, of which `write` returns about how many bytes each took. A long list is streamed. */
  writeItems<Item>(items: readonly Item[], write: (item: Item, sink: ReplySink) => number): void {
    let written = 0;
    function next(sink: ReplySink): boolean {
      const end = Math.min(items.length, written + MEMBERS_PER_STEP);
      for (let sizeBytes = 0; written < end && sizeBytes <= BYTES_PER_STEP;) sizeBytes += write(items[written++], sink);
      return written < items.length;
    }
    const { reply } = this.#call;
    if (next(reply)) reply.stream({ next, close: this.#takeCharges() });
  }

  /** Returns the function that ends all charges so far. */
  #takeCharges(): () => void {
    const releases = this.#releases;
    this.#releases = [];
    this.#isOver = true;
    return () => releases.forEach((release) => release());
  }
}
