import type { Span } from '@setwise/protocol';
import type { Cause, MemberEvent } from '../changes/change.js';
import { Database } from '../keyspace/database.js';
import { Expiry } from '../keyspace/expiry.js';
import { KeyTable } from '../keyspace/key-table.js';
import { MemberWrites } from '../keyspace/member-writes.js';
import { setType } from '../values/set/set-type.js';
import { extend } from './extend.js';

declare module '../changes/change.js' {
  interface Cause {
    /** @deprecated Use `command`. */
    readonly recipe?: Cause['command'];
  }
}

declare module '../keyspace/database.js' {
  interface Database {
    /** @deprecated Use `strings.append`. */
    append(key: Span, suffix: Span): void;
    /** @deprecated Use `findRow`. */
    findSetRow(key: Span): number;
    /** @deprecated Use `visibleValue`. */
    visibleSet(id: number): number;
  }
}

declare module '../keyspace/member-writes.js' {
  interface MemberWrites {
    /** @deprecated Use `Database.collections.remove`. */
    removeFromRow(id: number, key: Span, members: Int32Array, count: number, event: MemberEvent): number;
    /** @deprecated Use `Database.collections.deadlineOf`. */
    deadlineOf(id: number, member: number): number;
  }
}

declare module '../keyspace/key-table.js' {
  interface KeyTable {
    /** @deprecated Use `typeAt` and `valueAt`. The result is negative for a value that is not a set. */
    setAt(id: number): number;
    /** @deprecated Use `typeAt` and `valueAt`. The result is negative for a set. */
    stringAt(id: number): number;
  }
}

declare module '../keyspace/expiry.js' {
  interface Expiry {
    /** @deprecated Use `isReplica` and `actAs`. */
    hides: boolean;
    /** @deprecated Use `isPaused` and `whilePaused`. */
    isSuspended: boolean;
    /** @deprecated Use `expireIfNeeded`. */
    settle(db: Database, id: number, maxMembers?: number): boolean;
  }
}

const { put, putAll } = Database.prototype;

/** Writers and listeners may each use either name for the command that replays a write. */
function withBothNames(cause: Cause): Cause {
  const command = cause.command ?? cause.recipe;
  return command ? { ...cause, command, recipe: command } : cause;
}

extend(Database, {
  append(key, suffix) {
    this.strings.append(key, suffix);
  },
  findSetRow(key) {
    return this.findRow(key, setType);
  },
  visibleSet(id) {
    return this.visibleValue(id);
  },
  put(key, entry, cause: Cause) {
    put.call(this, key, entry, withBothNames(cause));
  },
  putAll(keys, entries, cause: Cause) {
    putAll.call(this, keys, entries, withBothNames(cause));
  },
});

extend(MemberWrites, {
  removeFromRow(id, key, members, count, event) {
    return this.collections.remove(id, key, members, count, event);
  },
  deadlineOf(id, member) {
    return this.collections.deadlineOf(id, member);
  },
});

extend(KeyTable, {
  setAt(id) {
    return !this.isFilled(id) || this.holds(id, setType) ? this.valueAt(id) : -this.valueAt(id);
  },
  stringAt(id) {
    return -this.setAt(id);
  },
});

extend(Expiry, {
  get hides(): boolean {
    return this.isReplica;
  },
  set hides(hides) {
    this.actAs(hides ? 'replica' : 'primary');
  },
  get isSuspended(): boolean {
    return this.isPaused;
  },
  set isSuspended(isPaused) {
    this.pause(isPaused);
  },
  settle(db, id) {
    return this.expireIfNeeded(db, id);
  },
});
