import { Args, NO_KEY, type Command, type Database, type Engine } from '@setwise/engine/host';
import type { Request, Span } from '@setwise/protocol';
import { unwrap, withoutArguments } from '../stream/disguise.js';
import type { Omissions } from './omissions.js';
import type { PrimarySession } from './primary-session.js';
import { effectOf } from './redis-commands.js';

/** Past this many, a full sync fetches them again. */
const MAX_LOST_STRINGS = 4_000_000;
const EDITS_STRING = /^(append|incr|decr|incrby|decrby)$/;
const CHANGES_DEADLINE_ONLY = /^(p?expire(at)?|persist|getex)$/;

/** This server's data may differ from the primary's in a way that only a full sync mends. */
export class DivergedError extends Error {
  override readonly name = 'DivergedError';
}

/**
 * Applies one command of a primary's stream. A primary sends only what succeeded there, on keys of every type.
 * Afterwards each key here has the primary's value or is absent; where that is not certain, it throws `DivergedError`.
 */
export class Applier {
  readonly #engine: Engine;
  readonly #primary: PrimarySession;
  readonly #omissions: Omissions;

  constructor(engine: Engine, primary: PrimarySession, omissions: Omissions) {
    this.#engine = engine;
    this.#primary = primary;
    this.#omissions = omissions;
  }

  find(request: Request): Command | undefined {
    const command = this.#engine.commands.find(request);
    return command?.accepts(request.count) ? command : undefined;
  }

  apply(command: Command | undefined, request: Request): Promise<void> | undefined {
    switch (command?.id) {
      case 'ping':
        return undefined;
      case 'select':
      case 'publish':
        return this.#run(command, request);
      case 'exists': {
        const inner = unwrap(request);
        return inner && this.apply(this.find(inner), inner);
      }
      case 'rename':
      case 'renamenx':
      case 'copy':
      case 'move':
        return this.#transfer(command, request);
      case 'sort':
      case 'migrate':
        break;
      default:
        // Nothing else runs, so a primary cannot administer its replicas.
        if (command?.writes) return this.#write(command, request);
    }
    return void this.#omit(new Args(request));
  }

  get #db(): Database {
    return this.#primary.session.call.db;
  }

  #write(command: Command, request: Request): Promise<void> | undefined {
    if (this.#omissions.hasLostStrings && !this.#trackLostStrings(command, new Args(request))) {
      return void this.#omissions.skipped(command.record.name);
    }
    if (command.id === 'restore') return this.#restore(command, request);
    if (command.id !== 'set' || request.count === 3) return this.#run(command, request);
    // The key that satisfied XX may be one that is absent here.
    const args = new Args(request);
    return this.#run(
      command,
      withoutArguments(request, (index) => index > 2 && args.word(index) === 'XX'),
    );
  }

  #run(command: Command, request: Request): Promise<void> | undefined {
    const error = this.#primary.run(command, request);
    return error instanceof Promise ? error.then((late) => check(command, late)) : check(command, error);
  }

  #restore(command: Command, request: Request): Promise<void> | undefined {
    const settle = (error: string | undefined): undefined =>
      error === 'ERR Bad data format' ? this.#remove('RESTORE', this.#db, request.at(1), false) : check(command, error);
    const error = this.#primary.run(command, request);
    return error instanceof Promise ? error.then(settle) : settle(error);
  }

  /** The source may be a key that is absent here, and then the destination must go too. */
  #transfer(command: Command, request: Request): Promise<void> | undefined {
    const args = new Args(request);
    const [db, key] = [this.#db, args.at(1)];
    const dbOption = args.from(0).findLastIndex((_, index) => index > 2 && args.word(index) === 'DB');
    const dbIndex = command.id === 'move' ? 2 : dbOption >= 0 ? dbOption + 1 : undefined;
    const targetDb = dbIndex === undefined ? db : this.#engine.keyspace.databases.at(args.integer(dbIndex));
    if (!targetDb) throw new DivergedError(`${command.record.name} names a database that Setwise lacks`);
    const targetKey = command.id === 'move' ? key : args.at(2);
    const isLost = this.#omissions.isLost(db.index, key);
    if (command.id !== 'copy') this.#omissions.markLost(db.index, key, false);
    if (!holds(db, key)) return this.#remove(command.record.name, targetDb, targetKey, isLost);
    this.#omissions.markLost(targetDb.index, targetKey, false);
    return this.#run(command, request);
  }

  #omit(args: Args): void {
    const name = args.word(0);
    const effect = effectOf(name, args);
    if ('index' in effect) return this.#remove(name, this.#db, args.at(effect.index), effect.kind === 'edits');
    const suspects = effect.kind === 'unknown' ? args.from(1).slice(0, effect.lastIndex) : [];
    if (suspects.some((key) => holds(this.#db, key))) {
      throw new DivergedError(`${name} is unknown here, and names a key that this server holds`);
    }
    this.#omissions.skipped(name);
  }

  /** Skips the command, and removes the key whose new value it would have given. */
  #remove(name: string, db: Database, key: Span, isString: boolean): undefined {
    const omissions = this.#omissions;
    const { expiry } = this.#engine.keyspace;
    omissions.skipped(name);
    omissions.markLost(db.index, key, isString);
    // A key that has expired by this server's clock is only hidden, and the primary may never delete it now.
    expiry.isSuspended = true;
    if (db.delete(key)) omissions.removed(name, key);
    expiry.isSuspended = false;
    if (isString && omissions.lostStringCount > MAX_LOST_STRINGS) throw new DivergedError('too many strings are lost');
  }

  /** False if the command edits a string that is lost. */
  #trackLostStrings(command: Command, args: Args): boolean {
    const omissions = this.#omissions;
    const { index } = this.#db;
    if (EDITS_STRING.test(command.id)) return !omissions.isLost(index, args.at(1));
    if (command.id === 'flushall') omissions.flush('all');
    else if (command.id === 'flushdb') omissions.flush(index);
    else if (command.id === 'swapdb') omissions.swap(args.integer(1), args.integer(2));
    else if (!CHANGES_DEADLINE_ONLY.test(command.id)) {
      for (const { key } of command.keysOf(args, this.#engine)) omissions.markLost(index, key, false);
    }
    return true;
  }
}

function check(command: Command, error: string | undefined): undefined {
  if (error !== undefined) throw new DivergedError(`${command.record.name} failed here with "${error}"`);
}

/** Whether or not it has expired by this server's clock. */
const holds = (db: Database, key: Span): boolean => db.table.names.find(key) !== NO_KEY;
