import { Args, TimeSlice, type Command, type Engine, type Replayer } from '@setwise/engine/internal';
import type { Request } from '@setwise/protocol';
import type { Peer } from '../peer/peer.js';
import type { History } from '../stream/history.js';
import { isNeededByRedis } from '../stream/wrapped-command.js';
import { Acknowledger } from './acknowledger.js';
import { Applier } from './applier.js';
import type { SkipTracker } from './skip-tracker.js';

/**
 * Applies a primary's stream, a whole command or transaction at a time, and copies it into the history.
 * Whenever others can run, the history ends exactly where the data does.
 */
export class StreamReader {
  readonly acknowledger: Acknowledger;
  readonly #engine: Engine;
  readonly #history: History;
  readonly #replayer: Replayer;
  readonly #applier: Applier;
  readonly #onApplied: (() => void) | undefined;
  readonly #slice: TimeSlice;
  /** The input from `#recordedBytes` on. */
  readonly #unrecorded: Uint8Array[] = [];
  #recordedBytes = 0;
  #isAskedToAcknowledge = false;

  constructor(engine: Engine, history: History, peer: Peer, skips: SkipTracker, onApplied?: () => void) {
    this.#onApplied = onApplied;
    this.#engine = engine;
    this.#history = history;
    this.#replayer = engine.replay({
      address: peer.addresses.remote,
      localAddress: peer.addresses.local,
      apply: (command, request) => this.#apply(command, request),
      close: () => peer.close('the link was ended by CLIENT KILL'),
    });
    const { session } = this.#replayer;
    session.setKind('master');
    session.select(engine.keyspace.databases[history.database]);
    // The log may not have the snapshot yet, or the last commands of the connection before.
    session.noteWrite();
    this.acknowledger = new Acknowledger(engine, session, peer);
    this.#applier = new Applier(engine, this.#replayer, skips);
    this.#slice = new TimeSlice(engine.host);
  }

  get isClosed(): boolean {
    return this.#replayer.session.isClosed;
  }

  /** Takes the chunk. After any error the data may lack part of a transaction, so only a full sync can follow. */
  async feed(chunk: Uint8Array): Promise<void> {
    const { locks } = this.#engine;
    this.#unrecorded.push(chunk);
    this.#replayer.feed(chunk);
    for (;;) {
      if (this.#slice.isOver) await this.#slice.next();
      while (locks.isAnyHeld) await locks.nextRelease();
      if (this.isClosed) return;
      const outcome = this.#replayer.replaySome(this.#slice.endsAtMs);
      this.#record();
      if (outcome === 'done') return;
      if (outcome instanceof Promise) await outcome.then(() => this.#record());
    }
  }

  close(): void {
    this.#replayer.close();
  }

  #apply(command: Command | undefined, request: Request): Promise<void> | undefined {
    if (command?.id === 'exists' && isNeededByRedis(request)) this.#history.leaveRedisOut();
    if (command?.id !== 'replconf') return this.#applier.apply(command, request);
    this.#isAskedToAcknowledge ||= request.count > 1 && new Args(request).word(1) === 'GETACK';
    return undefined;
  }

  #record(): void {
    const history = this.#history;
    const chunks = this.#unrecorded;
    const { appliedBytes, session } = this.#replayer;
    while (this.#recordedBytes < appliedBytes) {
      const piece = chunks[0].subarray(0, appliedBytes - this.#recordedBytes);
      if (piece.length === chunks[0].length) chunks.shift();
      else chunks[0] = chunks[0].subarray(piece.length);
      this.#recordedBytes += piece.length;
      history.append(piece);
    }
    history.includeRedis();
    history.database = session.call.db.index;
    this.#onApplied?.();
    if (this.#isAskedToAcknowledge) this.acknowledger.acknowledge(history.offset);
    this.#isAskedToAcknowledge = false;
  }
}
