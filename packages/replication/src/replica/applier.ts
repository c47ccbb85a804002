import {
  Args,
  NO_DEADLINE,
  ReplayError,
  type Command,
  type Database,
  type Engine,
  type Replayer,
} from '@setwise/engine/internal';
import { Request, skippedTypeOf, viewOf, type Span } from '@setwise/protocol';
import { unwrap } from '../stream/wrapped-command.js';
import { Invalidator } from './invalidator.js';
import { ANY_TYPE, missingKey, UNKNOWN_DEADLINE, type MissingKeys } from './missing-keys.js';
import { effectOf } from './redis-commands.js';
import type { SkipTracker } from './skip-tracker.js';
import { keepsDeadlines, withoutConditions } from './string-options.js';

/** The commands whose result does not depend on what the keys that they write held. Any other is taken for an edit. */
const OVERWRITES = /^(set|setnx|p?setex|getset|mset|msetnx|msetex|del|unlink|getdel|delex|delifeq|bitop|.*store)$/;

const TYPE_OF_CATEGORY = [
  ['string', 'string'],
  ['bitmap', 'string'],
  ['hyperloglog', 'string'],
  ['set', 'set'],
  ['sortedset', 'zset'],
  ['geo', 'zset'],
  ['hash', 'hash'],
  ['list', 'list'],
  ['stream', 'stream'],
] as const;

/**
 * Applies one command of a primary's stream. A primary sends only what succeeded there, on keys of every type.
 * Afterwards each key here has the primary's value and deadline, or is absent. Where that is not certain, it throws
 * `ReplayError`.
 */
export class Applier {
  readonly #engine: Engine;
  readonly #replayer: Replayer;
  readonly #skips: SkipTracker;
  readonly #invalidator: Invalidator;

  constructor(engine: Engine, replayer: Replayer, skips: SkipTracker) {
    this.#engine = engine;
    this.#replayer = replayer;
    this.#skips = skips;
    this.#invalidator = new Invalidator(engine, skips);
  }

  apply(command: Command | undefined, request: Request): Promise<void> | undefined {
    switch (command?.id) {
      case 'ping':
        return undefined;
      case 'select':
      case 'publish':
      case 'spublish':
        return this.#replayer.apply(command, request);
      case 'exists': {
        const inner = unwrap(request);
        return inner && this.apply(this.#replayer.find(inner), inner);
      }
      case 'rename':
      case 'renamenx':
      case 'copy':
      case 'move':
        return this.#transfer(command, new Args(request));
      case 'expire':
      case 'pexpire':
      case 'expireat':
      case 'pexpireat':
      case 'persist':
      case 'getex':
        return this.#changeDeadline(command, new Args(request));
      case 'flushall':
      case 'flushdb':
      case 'swapdb':
        return this.#changeDatabases(command, new Args(request));
      case 'restore':
      case 'restore-asking':
        return this.#restore(command, new Args(request));
      // A primary sends SORT only when it stored a list, and MIGRATE would write to a third server.
      case 'sort':
      case 'migrate':
        break;
      default:
        // Nothing else runs, so a primary cannot administer its replicas.
        if (command?.writes) return this.#write(command, withoutConditions(command, request));
    }
    return this.#skip(new Args(request));
  }

  get #db(): Database {
    return this.#replayer.session.call.db;
  }

  get #missing(): MissingKeys {
    return this.#skips.missing;
  }

  /** Runs a write, unless its result depends on a key that is missing here. Then the keys that it writes are lost. */
  #write(command: Command, request: Request): Promise<void> | undefined {
    if (this.#missing.isEmpty) return this.#replayer.apply(command, request);
    const args = new Args(request);
    const db = this.#db;
    const uses = command.keysOf(args, this.#engine);
    const written = uses.filter(({ access }) => access !== 'read').map(({ key }) => key);
    if (keepsDeadlines(command, args)) return this.#writeKeepingDeadlines(command, request, written);

    const overwrites = OVERWRITES.test(command.id);
    const inputs = overwrites ? uses.filter(({ access }) => access === 'read') : uses;
    if (!inputs.some(({ key }) => this.#isLostTo(command, key))) {
      for (const key of written) this.#missing.set(db.index, key, undefined);
      return this.#replayer.apply(command, request);
    }
    const { name } = command.record;
    const type = typeOf(command);
    if (!type) throw new ReplayError(`${name} depends on a key that is missing here`);
    const change = overwrites ? 'replaces' : type === 'string' || command.id === 'zadd' ? 'edits' : 'shrinks';
    this.#skips.countSkipped(name);
    for (const key of written) this.#invalidator.lose(name, db, key, type, change);
    return undefined;
  }

  /** Whether the command found a value in this key on the primary that it would not find here. */
  #isLostTo(command: Command, key: Span): boolean {
    const type = this.#missing.get(this.#db.index, key)?.type;
    if (type === undefined) return false;
    if (type === ANY_TYPE) throw new ReplayError(`${command.record.name} uses a key that an unknown command named`);
    // The primary would have refused a key of the wrong type, so such a key is gone. Sorted sets also take sets.
    const wanted = typeOf(command);
    return wanted === undefined || wanted === type || (wanted === 'zset' && type === 'set');
  }

  /** KEEPTTL on a key that is missing here keeps the deadline that the key had on the primary. */
  #writeKeepingDeadlines(command: Command, request: Request, keys: readonly Span[]): undefined {
    const db = this.#db;
    const absent = keys.filter((key) => !this.#invalidator.holds(db, key));
    const deadlines = absent.map((key) => this.#invalidator.deadlineOf(db, key));
    void this.#replayer.apply(command, request);
    absent.forEach((key, i) => {
      const deadlineMs = deadlines[i];
      // A deadline past 2^53 ms has been rounded.
      if (deadlineMs === UNKNOWN_DEADLINE || !Number.isSafeInteger(deadlineMs)) {
        return this.#invalidator.remove(
          command.record.name,
          db,
          key,
          missingKey(this.#engine, 'string', UNKNOWN_DEADLINE),
        );
      }
      this.#missing.set(db.index, key, undefined);
      if (deadlineMs === NO_DEADLINE) return;
      void this.#replayer.apply(
        this.#engine.commands.get('pexpireat')!,
        Request.of(['PEXPIREAT', viewOf(key), deadlineMs]),
      );
    });
  }

  #changeDeadline(command: Command, args: Args): Promise<void> | undefined {
    if (this.#invalidator.holds(this.#db, args.at(1))) return this.#replayer.apply(command, args.request);
    // Since Redis 7.0, a primary turns every other form into one of these two.
    const deadlineMs =
      command.id === 'pexpireat' ? args.integer(2) : command.id === 'persist' ? NO_DEADLINE : UNKNOWN_DEADLINE;
    return void this.#invalidator.noteDeadline(this.#db, args.at(1), deadlineMs);
  }

  #changeDatabases(command: Command, args: Args): undefined {
    void this.#replayer.apply(command, args.request);
    if (command.id === 'flushall') this.#missing.flushAll();
    else if (command.id === 'flushdb') this.#missing.flush(this.#db.index);
    else this.#missing.swap(args.integer(1), args.integer(2));
  }

  #restore(command: Command, args: Args): Promise<void> | undefined {
    const [db, key] = [this.#db, args.at(1)];
    const finish = (error: string | undefined): undefined => {
      if (error !== 'ERR Bad data format') {
        this.#missing.set(db.index, key, undefined);
        if (error !== undefined) throw new ReplayError(`RESTORE failed with "${error}"`);
        return;
      }
      const type = skippedTypeOf(args.at(3)) ?? ANY_TYPE;
      const isAbsolute = args.from(4).some((_, i) => args.word(4 + i) === 'ABSTTL');
      const ttl = args.integer(2);
      const deadlineMs = ttl === 0 ? NO_DEADLINE : isAbsolute ? ttl : UNKNOWN_DEADLINE;
      this.#skips.countSkipped('RESTORE');
      this.#invalidator.remove('RESTORE', db, key, missingKey(this.#engine, type, deadlineMs));
    };
    const error = this.#replayer.tryToApply(command, args.request);
    return error instanceof Promise ? error.then(finish) : finish(error);
  }

  /** The source may be a key that is missing here, and then the destination is missing too. */
  #transfer(command: Command, args: Args): Promise<void> | undefined {
    const { name } = command.record;
    const [db, key] = [this.#db, args.at(1)];
    const dbOption = args.from(0).findLastIndex((_, index) => index > 2 && args.word(index) === 'DB');
    const dbIndex = command.id === 'move' ? 2 : dbOption >= 0 ? dbOption + 1 : undefined;
    const targetDb = dbIndex === undefined ? db : this.#engine.keyspace.databases.at(args.integer(dbIndex));
    if (!targetDb) throw new ReplayError(`${name} names a database that Setwise lacks`);
    const targetKey = command.id === 'move' ? key : args.at(2);
    if (this.#invalidator.holds(db, key)) {
      this.#missing.set(targetDb.index, targetKey, undefined);
      return this.#replayer.apply(command, args.request);
    }
    const record = this.#missing.get(db.index, key);
    if (command.id !== 'copy') this.#missing.set(db.index, key, undefined);
    this.#skips.countSkipped(name);
    return void this.#invalidator.remove(name, targetDb, targetKey, record);
  }

  /** Skips a command that the engine lacks, and invalidates the keys that it wrote. */
  #skip(args: Args): undefined {
    const name = args.word(0);
    const effect = effectOf(args);
    if (!effect) return void this.#invalidator.skipUnknown(this.#db, args);
    switch (effect.kind) {
      case 'rewritten':
        return void this.#invalidator.skipUnknown(this.#db, args);
      case 'anything':
        throw new ReplayError(`${name} may have changed keys that it does not name`);
      case 'none':
        return void this.#skips.countSkipped(name);
      default:
        this.#skips.countSkipped(name);
        for (const index of effect.keys(args))
          this.#invalidator.lose(name, this.#db, args.at(index), effect.type, effect.kind);
        return undefined;
    }
  }
}

/** The type of the keys that a command writes, as TYPE names it. */
const typeOf = (command: Command): string | undefined =>
  TYPE_OF_CATEGORY.find(([category]) => command.isIn(category))?.[1];
