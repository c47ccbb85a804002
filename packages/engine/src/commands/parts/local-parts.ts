import { latin1Of, Request, spanOf, type ReplySource } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { KeyLocks } from '../../keyspace/key-locks.js';
import { ValueBuilder } from '../../replies/value-builder.js';
import { Call } from '../../sessions/call.js';
import type { CommandTable } from '../../sessions/command-table.js';
import type { Slices } from '../../tick/slices.js';
import { STRING_BYTES, type PartReply } from '../../watches/part-changes.js';
import type { SiteRequest } from './sites.js';
import type { Steps } from './steps.js';

/** Collects one part's reply. The end of a long one is left in `source`. */
class PartSink extends ValueBuilder {
  protocol: 2 | 3 = 2;
  source: ReplySource | undefined;
  /** What the strings take that have come since it was last reset. */
  newBytes = 0;

  error(line: string): void {
    throw new CommandError(line);
  }

  bulk(bytes: Uint8Array, start: number, end: number): void {
    this.#addString(latin1Of({ bytes, start, end }));
  }

  text(value: string): void {
    this.#addString(latin1Of(spanOf(value)));
  }

  override bulkDigits(value: number): void {
    this.#addString(String(value));
  }

  override stream(source: ReplySource): void {
    this.source = source;
  }

  #addString(value: string): void {
    this.newBytes += STRING_BYTES + value.length;
    this.add(value);
  }
}

/** The call of one part's handler. It takes a long read only as far as its frozen copies, and keeps the rest for later. */
class PartCall extends Call {
  declare reply: PartSink;
  #slices: Slices | undefined;

  constructor({ session, keyspace, random, command, db }: Call, request: Request) {
    super(session, new PartSink(), keyspace, random);
    // Patterns match the keys that the user may read with the command that was sent.
    this.command = command;
    this.db = db;
    this.args.request = request;
  }

  override runLong(slices: Slices): void {
    this.#slices = slices;
    slices.next();
  }

  *finish(charge: (sizeBytes: number) => void): Slices<PartReply> {
    const { reply } = this;
    if (this.#slices) yield* this.#slices;
    for (let hasMore = true; hasMore;) {
      hasMore = reply.source?.next(reply) ?? false;
      charge(reply.newBytes);
      reply.newBytes = 0;
      if (hasMore) yield;
    }
    return reply.take() as PartReply;
  }

  close(): void {
    this.#slices?.return();
    this.reply.source?.close();
  }
}

/** Runs the requests on this server. All their handlers start in one step, so together they see the data of one instant. */
export function* runHere(
  { commands, locks }: { readonly commands: CommandTable; readonly locks: KeyLocks },
  call: Call,
  requests: readonly SiteRequest[],
  charge: (sizeBytes: number) => void,
): Steps<PartReply[]> {
  const { keyspace, session } = call;
  // A later round of a command that has let others in must not see half of a transaction.
  const isResumed = session.isParked && session.mayYield;
  while (isResumed && locks.isEverythingHeld) yield locks.nextRelease();
  const calls = requests.map(({ words }) => new PartCall(call, Request.of(words)));
  try {
    try {
      if (isResumed) keyspace.clock.advance();
      for (const partCall of calls) void commands.resolve(partCall.args.request).run(partCall);
    } finally {
      if (isResumed) keyspace.endCommand();
      if (isResumed) keyspace.changes.commit();
    }
    const replies: PartReply[] = [];
    for (const partCall of calls) replies.push(yield* partCall.finish(charge));
    return replies;
  } finally {
    for (const partCall of calls) partCall.close();
  }
}
