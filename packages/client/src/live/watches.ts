import type { WireBytes, WireChange } from '@setwise/protocol';
import { asScore, type Scored } from '../commands/scores.js';
import { decodeBytes, type Bytes } from '../commands/values.js';
import type { Connection, Restorable } from '../connection/connection.js';
import type { Link, Push } from '../connection/link.js';
import { SetwiseError } from '../error.js';
import { WritableStore, type Store } from '../store.js';
import { MemberTable, type Members } from './members.js';

export interface Snapshot<Value = string> {
  /** A `stale` result is the last one known, and is on its way back. A `failed` one is tried again after a login. */
  readonly status: 'loading' | 'live' | 'stale' | 'failed';
  readonly count: number;
  /** Empty for a watch of the count alone. */
  readonly members: Members<Value>;
  /** A watch with `by` has its members here too, in their order and with their scores. */
  readonly top?: readonly Scored<Value>[];
  /** A watch with `facets` has them here, highest count first, and no members. */
  readonly facets?: readonly { readonly key: Value; readonly count: number }[];
  readonly error?: SetwiseError;
}

/** The server watches the query for as long as this has a subscriber. */
export type LiveResult<Value = string> = Store<Snapshot<Value>>;

interface Watch {
  readonly command: readonly WireBytes[];
  readonly store: WritableStore<Snapshot<Bytes>>;
  table: MemberTable;
  /** Set from the moment that SQ.WATCH is sent. Its identity tells an answer whether it is still wanted. */
  request?: { id?: number } | undefined;
}

const NO_MEMBERS = /* @__PURE__ */ new MemberTable().snapshot();

export class Watches implements Restorable {
  readonly #connection: Connection;
  readonly #wanted = new Set<Watch>();
  readonly #byId = new Map<number, Watch>();
  /** For each result that has had a part of the change that is arriving, the latest part. */
  readonly #changing = new Map<Watch, WireChange>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  create(command: readonly WireBytes[]): LiveResult<Bytes> {
    const first: Snapshot<Bytes> = { status: 'loading', count: 0, members: NO_MEMBERS };
    const store = new WritableStore(first, (isUsed) => (isUsed ? this.#start(watch) : this.#stop(watch)));
    const watch: Watch = { command, store, table: new MemberTable() };
    return { subscribe: store.subscribe, getSnapshot: store.getSnapshot };
  }

  restore(link: Link): void {
    for (const watch of this.#wanted) if (!watch.request) this.#request(link, watch);
  }

  interrupt(error?: SetwiseError): void {
    for (const watch of [...this.#wanted]) this.#suspend(watch, error);
  }

  receive(frame: Push): void {
    if ('changes' in frame) this.#apply(frame.changes);
    if (!('ended' in frame)) return;
    const watch = this.#byId.get(frame.ended.watch);
    const error = new SetwiseError(frame.ended.error);
    // NOAUTH is a token's expiry: the connection ends next, and the one after it decides.
    if (watch) this.#suspend(watch, error.code === 'NOAUTH' ? undefined : error);
  }

  #start(watch: Watch): void {
    const { link, obstacle } = this.#connection;
    this.#wanted.add(watch);
    if (link) this.#request(link, watch);
    else if (obstacle) this.#suspend(watch, obstacle);
  }

  #stop(watch: Watch): void {
    const id = watch.request?.id;
    if (id) this.#connection.link?.send(['SQ.UNWATCH', String(id)]);
    this.#wanted.delete(watch);
    this.#suspend(watch);
  }

  #request(link: Link, watch: Watch): void {
    const request: Watch['request'] = (watch.request = {});
    link.send(watch.command, (reply) => {
      if (reply instanceof SetwiseError) {
        if (watch.request === request && reply.code !== 'LOST') this.#suspend(watch, reply);
      } else if (watch.request === request) this.#byId.set((request.id = reply as number), watch);
      else link.send(['SQ.UNWATCH', String(reply)]);
    });
  }

  #suspend(watch: Watch, error?: SetwiseError): void {
    const { store, request } = watch;
    if (request?.id) this.#byId.delete(request.id);
    this.#changing.delete(watch);
    watch.request = undefined;
    watch.table = new MemberTable();
    if (error) store.set({ ...store.value, status: 'failed', error });
    else if (store.value.status === 'live') store.set({ ...store.value, status: 'stale' });
  }

  #apply(changes: readonly WireChange[]): void {
    for (const change of changes) {
      const { watch: id, reset, added, removed } = change;
      const watch = this.#byId.get(id);
      if (!watch) continue;
      if (reset) watch.table = new MemberTable();
      watch.table.remove(removed.map(decodeBytes));
      watch.table.add(added.map(decodeBytes));
      this.#changing.set(watch, change);
    }
    if (changes.some(({ more }) => more)) return;
    // Every snapshot is new before any listener runs, so none sees a moved member twice or not at all.
    const changed = [...this.#changing];
    this.#changing.clear();
    for (const [{ store, table }, change] of changed) store.value = snapshotOf(change, table);
    for (const [{ store }] of changed) store.notify();
  }
}

function snapshotOf({ count, top, facets }: WireChange, table: MemberTable): Snapshot<Bytes> {
  return {
    status: 'live',
    count,
    members: table.snapshot(),
    ...(top && { top: top.map(([member, score]) => ({ member: decodeBytes(member), score: asScore(score) })) }),
    ...(facets && { facets: facets.map(([key, size]) => ({ key: decodeBytes(key), count: size })) }),
  };
}
