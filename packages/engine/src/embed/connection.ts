import type { Engine } from '../engine/engine.js';
import type { ResultChange, WatchUpdate } from '../query/live/watch-update.js';
import type { MemberList } from '../replies/member-list.js';
import type { Session } from '../sessions/session.js';
import { writeRows } from '../watches/watch-pushes.js';
import { listOf, RequestBuilder, TEXT, type Decoder, type Input } from './codec.js';
import type { EmbeddedHost } from './default-host.js';
import { errorOf, SetwiseError } from './errors.js';
import { loadSnapshot, saveSnapshot, type LoadOptions } from './snapshots.js';
import { Upkeep } from './upkeep.js';
import { ValueSink } from './value-sink.js';

/** These are about a connection to a server, or push what a synchronous call cannot return. */
const REFUSED = new Set(
  'hello quit reset monitor subscribe unsubscribe psubscribe punsubscribe client|kill client|pause client|reply client|tracking'.split(
    ' ',
  ),
);

/** Only these methods may send them: after a caller's MULTI, every typed method would answer `QUEUED`. */
const METHODS = new Map([
  ...['multi', 'exec', 'discard', 'watch', 'unwatch'].map((id) => [id, 'transaction'] as const),
  ...['sq.watch', 'sq.unwatch'].map((id) => [id, 'watch'] as const),
]);

export interface WatchChange<Output = string> {
  /** Start from empty. True for the first call. */
  readonly reset: boolean;
  readonly added: Output[];
  readonly removed: Output[];
  /** The size of the result, after the change. */
  readonly count: number;
}

interface Watcher<Output> {
  readonly decoder: Decoder<Output>;
  /** A top n and facets also get their rows, as names and values in turn. */
  listener(change: WatchChange<Output>, rows?: unknown[]): void;
}

/** An adapter whose peer is the calling program: arguments in, values out, through the same path as any other. */
export class Connection {
  readonly #engine: Engine;
  readonly #session: Session;
  readonly #upkeep: Upkeep;
  readonly #requests = new RequestBuilder();
  readonly #sink = new ValueSink();
  readonly #watchers = new Map<number, Watcher<unknown>>();
  /** Listeners run only between commands, so they may call the database. */
  readonly #notices: (() => void)[] = [];
  #isNotifying = false;
  #isOwnCommand = false;
  #starting: Watcher<unknown> | undefined;

  constructor(engine: Engine, host: EmbeddedHost) {
    const nothing = (): void => {};
    this.#engine = engine;
    this.#upkeep = new Upkeep(engine, host, () => this.#notify());
    this.#session = engine.connect({
      reply: this.#sink,
      address: 'embedded',
      localAddress: 'embedded',
      isSynchronous: true,
      guard: ({ id }) => (this.#isOwnCommand ? undefined : refusalOf(id)),
      deliver: (updates) => updates.forEach((update) => this.#queue(update)),
      watchEnded: (id, reason) =>
        this.#notices.push(() => {
          if (this.#watchers.delete(id)) throw errorOf(reason);
        }),
      wake: nothing,
      resume: nothing,
      close: nothing,
      fail: nothing,
    });
  }

  /** Throws a reply that is an error. */
  call(args: readonly Input[], decoder: Decoder<unknown>): unknown {
    try {
      return this.#execute(args, decoder);
    } finally {
      this.#notify();
    }
  }

  transaction(commands: readonly (readonly Input[])[], decoder: Decoder<unknown>): unknown {
    this.#executeOwn(['MULTI'], TEXT);
    try {
      for (const args of listOf(commands, 'The commands')) this.#execute(listOf(args, 'A command'), TEXT);
    } catch (error) {
      this.#session.endTransaction();
      throw error;
    }
    try {
      return this.#executeOwn(['EXEC'], decoder);
    } finally {
      this.#notify();
    }
  }

  /** Returns the way to stop. */
  watch<Output>(args: readonly Input[], watcher: Watcher<Output>): () => void {
    let id: number;
    this.#starting = watcher;
    try {
      id = this.#executeOwn(args, TEXT) as number;
    } finally {
      this.#starting = undefined;
    }
    // A query on the time of day changes without any write.
    this.#upkeep.noteWrite();
    const stop = (): void => {
      this.#watchers.delete(id);
      this.#session.endWatch(id);
    };
    try {
      this.#notify();
    } catch (error) {
      // The caller never gets the way to stop it.
      stop();
      throw error;
    }
    return stop;
  }

  save(): Uint8Array<ArrayBuffer> {
    this.#checkOpen();
    this.#engine.keyspace.clock.advance();
    return saveSnapshot(this.#engine);
  }

  load(file: Uint8Array | ArrayBuffer, options: LoadOptions): void {
    this.#checkOpen();
    this.#engine.keyspace.clock.advance();
    loadSnapshot(this.#engine, file, options);
    this.#upkeep.noteWrite();
    this.#notify();
  }

  close(): void {
    this.#upkeep.stop();
    this.#watchers.clear();
    this.#session.close();
  }

  #checkOpen(): void {
    if (this.#session.isClosed) throw new SetwiseError('ERR the database is closed');
  }

  #executeOwn(args: readonly Input[], decoder: Decoder<unknown>): unknown {
    this.#isOwnCommand = true;
    try {
      return this.#execute(args, decoder);
    } finally {
      this.#isOwnCommand = false;
    }
  }

  #execute(args: readonly Input[], decoder: Decoder<unknown>): unknown {
    this.#checkOpen();
    if (args.length === 0) throw new TypeError('A command needs a name.');
    const changeCount = this.#engine.keyspace.changes.count;
    this.#sink.decoder = decoder;
    this.#session.execute(this.#requests.build(args));
    const reply = this.#sink.take();
    if (this.#engine.keyspace.changes.count !== changeCount) this.#upkeep.noteWrite();
    if (reply instanceof SetwiseError) throw reply;
    return reply;
  }

  #queue({ id, change: { reset, added, removed, count, rows } }: WatchUpdate): void {
    // A new watch's first result comes before its id is known.
    const watcher = this.#watchers.get(id) ?? this.#starting!;
    this.#watchers.set(id, watcher);
    const change = {
      reset,
      added: valuesOf(added, watcher.decoder),
      removed: valuesOf(removed, watcher.decoder),
      count,
    };
    const flatRows = rows && valuesOfRows(rows, watcher.decoder);
    this.#notices.push(
      () => this.#watchers.has(id) && (flatRows ? watcher.listener(change, flatRows) : watcher.listener(change)),
    );
  }

  /** Every listener hears every change, in order, even if one throws. The first error then goes to the caller. */
  #notify(): void {
    if (this.#notices.length === 0 || this.#isNotifying) return;
    const errors: unknown[] = [];
    this.#isNotifying = true;
    for (const notice of this.#notices) {
      try {
        notice();
      } catch (error) {
        errors.push(error);
      }
    }
    this.#notices.length = 0;
    this.#isNotifying = false;
    if (errors.length > 0) throw errors[0];
  }
}

function refusalOf(id: string): string | undefined {
  if (METHODS.has(id)) return `ERR '${id}' is not for an embedded engine: use ${METHODS.get(id)}()`;
  return REFUSED.has(id) ? `ERR '${id}' is not for an embedded engine` : undefined;
}

function valuesOf<Output>(list: MemberList, decoder: Decoder<Output>): Output[] {
  const sink = new ValueSink();
  const reader = list.open();
  sink.decoder = decoder;
  sink.array(list.length);
  reader.write(sink, list.length);
  reader.close();
  return sink.take() as Output[];
}

function valuesOfRows(rows: NonNullable<ResultChange['rows']>, decoder: Decoder<unknown>): unknown[] {
  const sink = new ValueSink();
  sink.decoder = decoder;
  writeRows(sink, rows);
  return (sink.take() as unknown[][]).flat();
}
