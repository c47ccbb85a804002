import { DEFAULT_REQUEST_LIMITS, ProtocolError, RequestDecoder, type Request } from '@setwise/protocol';
import type { Host } from '../environment/host.js';
import { excerpt } from '../errors/command-error.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import { errorsOnly } from '../replies/errors-only.js';
import { SLICE_MS } from '../tick/time-slice.js';
import type { CommandTable } from './command-table.js';
import type { Command } from './command.js';
import type { Dispatcher, Step } from './dispatcher.js';
import { REPLAY_POLICY } from './policy.js';
import type { RequestSource, Session } from './session.js';
import type { Transport } from './transport.js';

/** What was accepted once must be read, whatever the limits are now. */
const NO_LIMITS = { ...DEFAULT_REQUEST_LIMITS, maxBulkBytes: Infinity };
const MAX_TRANSACTION_BYTES = 2 ** 31;

/** A recorded command could not be run as it ran before, so the data would come out wrong. */
export class ReplayError extends Error {
  override readonly name = 'ReplayError';

  /** @param isOutOfMemory Whether the command was sound, and failed only for lack of memory. */
  constructor(
    message: string,
    readonly isOutOfMemory = false,
  ) {
    super(message);
  }
}

/** Where recorded commands come from, and how each is to be applied. */
export interface ReplaySource {
  /** These stand for the connection in CLIENT LIST. */
  readonly address: string;
  readonly localAddress: string;
  /** Returns false for a request that is no command and is to be passed over. It may throw. */
  accepts?(request: Request, isInline: boolean): boolean;
  /** Takes the place of `Replayer.apply`. MULTI and EXEC never come here. */
  apply?(command: Command | undefined, request: Request): Promise<void> | undefined;
  /** CLIENT KILL has ended the session. */
  close?(): void;
}

interface Parts {
  readonly host: Host;
  readonly keyspace: Keyspace;
  readonly commands: CommandTable;
  readonly dispatcher: Dispatcher;
}

const ignore = (): void => {};

/**
 * Runs recorded commands: those of the log, of Redis's append-only files and of a primary's stream.
 * Each command or transaction becomes one group of changes, and no part of an unfinished one is run.
 */
export class Replayer {
  readonly session: Session;
  readonly #parts: Parts;
  readonly #source: ReplaySource;
  readonly #decoder = new RequestDecoder(NO_LIMITS);
  readonly #requests: RequestSource = {
    decoder: this.#decoder,
    next: () => this.#pending === undefined && this.#decoder.next(),
    run: () => this.#take(this.#decoder.request),
  };
  #appliedBytes = 0;
  #transaction: Request[] | undefined;
  /** The command that works in slices, until it has ended. */
  #pending: Promise<void> | undefined;
  #errorLine: string | undefined;

  constructor(parts: Parts, connect: (transport: Transport) => Session, source: ReplaySource) {
    this.#parts = parts;
    this.#source = source;
    this.session = connect({
      reply: errorsOnly((line) => (this.#errorLine = line)),
      address: source.address,
      localAddress: source.localAddress,
      close: () => source.close?.(),
      // Nobody reads the replies, and the session is never parked.
      ...{ wake: ignore, resume: ignore, fail: ignore, retract: ignore },
    });
    this.session.setPolicy(REPLAY_POLICY);
  }

  /** The length of the input up to the end of the last command or transaction that was applied. */
  get appliedBytes(): number {
    return this.#appliedBytes;
  }

  /** Whether the input so far ends inside a command or a transaction, which has therefore not run. */
  get isUnfinished(): boolean {
    return this.#decoder.bufferedBytes > 0 || this.#transaction !== undefined;
  }

  /** The bytes are borrowed until `replaySome` has returned `'done'`. */
  feed(bytes: Uint8Array): void {
    this.#decoder.feed(bytes);
  }

  /**
   * Applies input until it is used up or the monotonic clock passes `endsAtMs`. If a command works in slices, it returns
   * a promise, which must be awaited before the next call. After it has thrown, the replayer may only be closed.
   */
  replaySome(endsAtMs = Infinity): 'done' | 'out-of-time' | Promise<void> {
    try {
      const isOutOfTime = this.session.runBatch(this.#requests, this.#parts.host.monotonicMs(), endsAtMs);
      return this.#pending ?? (isOutOfTime ? 'out-of-time' : 'done');
    } catch (error) {
      throw error instanceof ProtocolError ? new ReplayError(error.message) : error;
    }
  }

  /** Applies all that these pieces of input complete, without a pause for other clients. */
  async replayAll(pieces: Iterable<Uint8Array>): Promise<void> {
    for (const piece of pieces) {
      this.feed(piece);
      for (let outcome; outcome !== 'done'; this.#freeUnused()) {
        outcome = this.replaySome(this.#parts.host.monotonicMs() + SLICE_MS);
        if (outcome instanceof Promise) await outcome;
      }
    }
  }

  /** The command that a request names, if the engine has it and takes that many arguments. */
  find(request: Request): Command | undefined {
    const command = this.#parts.commands.findAny(request);
    return command?.accepts(request.count) ? command : undefined;
  }

  /** Runs one command, and throws `ReplayError` if it is unknown or answers an error. */
  apply(command: Command | undefined, request: Request): Promise<void> | undefined {
    if (!command) throw new ReplayError(`${excerpt(request.at(0))} is not a command that this server can run`);
    const errorLine = this.tryToApply(command, request);
    if (errorLine instanceof Promise) return errorLine.then((line) => throwIfFailed(command, line));
    return void throwIfFailed(command, errorLine);
  }

  /** Runs one command, and gives the error line that it answered, if it did. */
  tryToApply(command: Command, request: Request): string | undefined | Promise<string | undefined> {
    this.#errorLine = undefined;
    this.session.lastCommand = command;
    const pending = this.#parts.dispatcher.run(this.session, command, request);
    return pending ? pending.then(() => this.#errorLine) : this.#errorLine;
  }

  close(): void {
    this.session.close();
  }

  /** No upkeep runs during a start, so without this a replay would keep all that its commands had deleted. */
  #freeUnused(): void {
    const { keyspace } = this.#parts;
    while (keyspace.freeSome() || keyspace.storage.maintain());
  }

  #take(request: Request): void {
    const isAccepted = this.#source.accepts?.(request, this.#decoder.isInline) ?? true;
    const command = isAccepted ? this.find(request) : undefined;
    if (command?.id === 'multi') this.#transaction = [];
    else if (command?.id === 'exec') this.#runGroup(() => this.#runTransaction());
    else if (this.#transaction) this.#queue(this.#transaction, isAccepted ? request : undefined);
    else if (isAccepted) this.#runGroup(() => this.#applyFromSource(command, request));
    else this.#appliedBytes = this.#decoder.consumedBytes;
  }

  #queue(transaction: Request[], request: Request | undefined): void {
    if (this.#decoder.consumedBytes - this.#appliedBytes > MAX_TRANSACTION_BYTES) {
      throw new ReplayError('a transaction is larger than the limit of 2 GiB');
    }
    if (request) transaction.push(request.copy());
  }

  #runTransaction(): Promise<void> | undefined {
    const requests = this.#transaction ?? [];
    this.#transaction = undefined;
    const steps = requests.map((request) => () => this.#applyFromSource(this.find(request), request));
    return this.#parts.dispatcher.runAtomically(this.session, steps.values());
  }

  #applyFromSource(command: Command | undefined, request: Request): Promise<void> | undefined {
    return this.#source.apply ? this.#source.apply(command, request) : this.apply(command, request);
  }

  /** Even a group that fails half-way is committed, so that its changes do not join those of another session. */
  #runGroup(step: Step): void {
    let pending: Promise<void> | undefined;
    this.#parts.keyspace.clock.advance();
    try {
      pending = step();
    } finally {
      this.#commit();
    }
    if (!pending) return this.#markApplied();
    this.#pending = pending.finally(() => this.#commit()).then(() => this.#markApplied());
  }

  #commit(): void {
    if (!this.session.isAtomic && this.#parts.keyspace.changes.commit()) this.session.noteWrite();
  }

  #markApplied(): void {
    this.#pending = undefined;
    this.#appliedBytes = this.#decoder.consumedBytes;
  }
}

function throwIfFailed(command: Command, errorLine: string | undefined): void {
  if (errorLine === undefined) return;
  throw new ReplayError(`${command.record.name} failed with "${errorLine}"`, errorLine.startsWith('OOM '));
}
