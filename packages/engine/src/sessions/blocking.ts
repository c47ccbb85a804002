import { copyOf, latin1Of, spanOf, type Span } from '@setwise/protocol';
import { visitChanged, type Change } from '../changes/change.js';
import type { Host } from '../environment/host.js';
import { CommandError } from '../errors/command-error.js';
import type { Database } from '../keyspace/database.js';
import type { KeyLocks } from '../keyspace/key-locks.js';
import { KeyMap } from '../keyspace/key-map.js';
import type { Keyspace } from '../keyspace/keyspace.js';
import type { ValueType } from '../values/record/value-type.js';
import type { Command } from './command.js';
import type { Session } from './session.js';

/** About what it takes to wait for a key, beside its name. */
const KEY_BYTES = 512;

/** What a blocked command waits for. */
export interface Wish {
  readonly keys: readonly Span[];
  /** The command goes on once one of the keys holds a value of this type. */
  readonly type: ValueType;
  readonly timeoutMs: number;
  /** Does the command's work on this key, and answers. */
  serve(key: Span): void;
}

interface Waiter extends Wish {
  readonly session: Session;
  readonly command: Command;
  readonly db: Database;
  readonly endsAtMs: number;
  /** Ends the wait, with an error reply if one is given. */
  finish(error?: unknown): void;
}

/**
 * The clients that wait for a key to get members. They are served in the order in which they came, right after the
 * command or transaction that filled the key, and each as a group of changes of its own.
 */
export class Blocking {
  readonly #host: Host;
  readonly #keyspace: Keyspace;
  readonly #locks: KeyLocks;
  readonly #waiters = new Map<Session, Waiter>();
  readonly #byKey = new KeyMap<Waiter>();
  /** The keys that have changed, by their waiters' database and name. */
  readonly #changed = new Map<string, { readonly db: Database; readonly key: Span }>();
  #unsubscribe: (() => void) | undefined;

  constructor(host: Host, keyspace: Keyspace, locks: KeyLocks) {
    this.#host = host;
    this.#keyspace = keyspace;
    this.#locks = locks;
  }

  has(session: Session): boolean {
    return this.#waiters.has(session);
  }

  /** Returns the promise that the running command parks its session with. */
  wait(session: Session, wish: Wish): Promise<void> {
    const { command, db } = session.call;
    const release = session.hold(wish.keys.reduce((sum, { start, end }) => sum + KEY_BYTES + end - start, 0));
    const keys = wish.keys.map((key) => spanOf(copyOf(key)));
    const endsAtMs = this.#host.monotonicMs() + wish.timeoutMs;
    return new Promise((resolve, reject) => {
      const finish = (error?: unknown): void => {
        stopListening();
        release();
        this.#forget(waiter);
        if (error === undefined) resolve();
        else reject(error);
      };
      const stopListening = session.onClose(finish);
      const waiter: Waiter = { ...wish, keys, session, command, db, endsAtMs, finish };
      this.#waiters.set(session, waiter);
      for (const key of keys) this.#byKey.add(db.index, key, waiter);
      this.#unsubscribe ??= this.#keyspace.changes.subscribe({ change: (change) => this.#notice(change) });
    });
  }

  /** Ends a session's wait as a timeout does, or with this error. It returns false if the session was not waiting. */
  unblock(session: Session, error?: CommandError): boolean {
    const waiter = this.#waiters.get(session);
    if (waiter && !error) session.call.reply.nilArray();
    waiter?.finish(error);
    return waiter !== undefined;
  }

  /** The keys that the session waits for. */
  keysOf(session: Session): readonly Span[] {
    return this.#waiters.get(session)?.keys ?? [];
  }

  /** Serves those whose keys have changed. Call it between groups of changes. */
  serveReady(): void {
    if (this.#changed.size === 0) return;
    for (const [name, { db, key }] of this.#changed) {
      if (this.#locks.isHeld(key)) continue;
      for (const waiter of this.#byKey.get(db.index, key) ?? []) if (!this.#serve(waiter, key)) break;
      this.#changed.delete(name);
    }
  }

  /** Ends the waits that have timed out or can no longer be served. */
  sweep(): void {
    const nowMs = this.#host.monotonicMs();
    for (const { session, endsAtMs } of this.#waiters.values()) {
      if (session.transport.hasHungUp) session.kill();
      else if (this.#keyspace.expiry.isReplica) this.unblock(session, roleChanged());
      else if (nowMs >= endsAtMs) this.unblock(session);
    }
    this.serveReady();
  }

  /** Returns false if the key has nothing for this waiter, and so nothing for those after it. */
  #serve(waiter: Waiter, key: Span): boolean {
    const { session, command, db } = waiter;
    const keyspace = this.#keyspace;
    if (keyspace.expiry.isReplica) return false;
    if (db.findType(key) !== waiter.type) {
      keyspace.changes.commit();
      return false;
    }
    // What a client that has gone were to pop would be lost.
    if (session.transport.hasHungUp) {
      session.kill();
      return true;
    }
    try {
      const refusal = session.user.mayRunOn(command, [{ key, access: 'read-write' }])
        ? session.policy.obstacleTo(session, command)
        : 'NOPERM this user may no longer pop from this key';
      if (refusal !== undefined) throw new CommandError(refusal);
      waiter.serve(key);
      waiter.finish();
    } catch (error) {
      waiter.finish(error);
    }
    if (keyspace.changes.commit()) session.noteWrite();
    return true;
  }

  #notice(change: Change): void {
    const noteKey = (db: Database, key: Span): void =>
      void this.#changed.set(`${db.index} ${latin1Of(key)}`, { db, key: spanOf(copyOf(key)) });
    visitChanged(
      change,
      (db, key) => this.#byKey.get(db, key) && noteKey(this.#keyspace.databases[db], key),
      () => this.#waiters.forEach(({ db, keys }) => keys.forEach((key) => noteKey(db, key))),
    );
  }

  #forget(waiter: Waiter): void {
    this.#waiters.delete(waiter.session);
    for (const key of waiter.keys) this.#byKey.delete(waiter.db.index, key, waiter);
    if (this.#waiters.size > 0) return;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
  }
}

export const roleChanged = (): CommandError =>
  new CommandError('UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)');
