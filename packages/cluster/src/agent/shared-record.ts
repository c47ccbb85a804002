import { CommandError } from '@setwise/engine/internal';
import { type ClusterRecord, emptyRecord } from '../record/record.js';
import { type Presence, type Store, StoreError, type View } from '../store/store.js';

const MAX_CONFLICTS = 100;

/** What a node stops serving while it gives that up: some slots, or its whole shard. */
export type Fence = readonly number[] | 'shard';

export interface Edit {
  /** Changes the draft, or throws. It runs again on a newer view if another node's change came first. */
  change(draft: ClusterRecord, view: View): void;
  /** The nodes whose presence the change depends on. */
  dependsOn?(view: View): string[];
  /** A presence to write in the same transaction. */
  readonly presence?: Presence;
  /** Whether to write a new epoch even if nothing else has changed. */
  readonly isForced?: boolean;
  /** It stays up until the outcome is known, which after a timeout is later than the end of the edit. */
  readonly fence?: Fence;
  /** Runs behind the fence, before the change. */
  prepare?(): Promise<void>;
}

/** This node's copy of what the store holds. It only ever moves forwards, and all of the node's changes go through it. */
export class SharedRecord {
  view: View = { record: emptyRecord(''), recordRevision: '', presences: new Map(), presenceRevisions: new Map() };
  /** Each fence, with the epoch that its unanswered commit would replace, if there is such a commit. */
  readonly #fences = new Map<{ readonly fence: Fence }, number | undefined>();
  readonly #store: Store;
  readonly #newId: string;
  readonly #onChange: () => void;
  #queue: Promise<unknown> = Promise.resolve();
  #nextRead: Promise<void> | undefined;

  /** `newId` names the record if this node is the first to write it. `onChange` hears of each view and each fence. */
  constructor(store: Store, newId: string, onChange: () => void) {
    this.#store = store;
    this.#newId = newId;
    this.#onChange = onChange;
  }

  get record(): ClusterRecord {
    return this.view.record;
  }

  /** Whether the store has ever answered. */
  get isLoaded(): boolean {
    return this.view.recordRevision !== '';
  }

  /** Whether a commit went unanswered and may yet take effect. Any new epoch settles that. */
  get isInDoubt(): boolean {
    return [...this.#fences.values()].some((epoch) => epoch !== undefined);
  }

  /** Without a slot, it tells whether the whole shard is fenced. */
  isFenced(slot?: number): boolean {
    if (this.#fences.size === 0) return false;
    return [...this.#fences.keys()].some(
      ({ fence }) => fence === 'shard' || (slot !== undefined && fence.includes(slot)),
    );
  }

  /** Resolves once the view is at least as new as the store was at the time of the call. */
  refresh(): Promise<void> {
    return (this.#nextRead ??= this.#inTurn(async () => {
      this.#nextRead = undefined;
      this.#adopt(await this.#store.read());
    }));
  }

  /** Resolves once the view has reached this epoch, which another node has seen. */
  async reach(epoch: number): Promise<void> {
    if (this.record.epoch < epoch) await this.refresh();
    if (this.record.epoch < epoch) throw new CommandError('ERR The other node belongs to another cluster');
  }

  async edit(edit: Edit): Promise<void> {
    // While the store is down, an edit fails here, before it has fenced anything.
    await this.refresh();
    const holder = edit.fence && { fence: edit.fence };
    if (holder) this.#fences.set(holder, undefined);
    try {
      if (holder) this.#onChange();
      await edit.prepare?.();
      await this.#inTurn(() => this.#commit(edit, holder));
    } finally {
      if (holder && this.#fences.get(holder) === undefined) this.#fences.delete(holder);
      if (holder) this.#onChange();
    }
  }

  /** Replaces this node's presence, unless the record or that presence has changed meanwhile. */
  announce(presence: Presence): Promise<void> {
    return this.#inTurn(async () => {
      if (this.view.presences.get(presence.id)?.leaseId !== presence.leaseId) return;
      this.#adopt((await this.#store.commit(this.view, { presence, dependsOn: [presence.id] })).view);
    });
  }

  async #commit(edit: Edit, holder: { readonly fence: Fence } | undefined): Promise<void> {
    for (let conflicts = 0; conflicts < MAX_CONFLICTS; conflicts++) {
      const base = this.view;
      const draft = { ...structuredClone(base.record), id: base.record.id || this.#newId };
      const before = JSON.stringify(draft);
      edit.change(draft, base);
      if (!edit.isForced && JSON.stringify(draft) === before) return;
      draft.epoch = Math.max(draft.epoch, base.record.epoch + 1);

      if (holder) this.#fences.set(holder, base.record.epoch);
      const proposal = { record: draft, presence: edit.presence, dependsOn: edit.dependsOn?.(base) ?? [] };
      const { isApplied, view } = await this.#store.commit(base, proposal);
      // An earlier try of the same commit can only be ruled out by a new epoch, so the fence waits for that.
      this.#adopt(view, holder);
      if (isApplied) return;
    }
    throw new CommandError('TRYAGAIN Other nodes kept changing the cluster');
  }

  #adopt(view: View, running?: object): void {
    const { id, epoch } = this.record;
    if (view.record.epoch < epoch || (id !== '' && view.record.id !== id)) {
      throw new StoreError('etcd has lost the record of this cluster, or holds an older one: restart every node');
    }
    this.view = view;
    for (const [holder, replacedEpoch] of this.#fences) {
      if (replacedEpoch === undefined || view.record.epoch === replacedEpoch) continue;
      if (holder === running) this.#fences.set(holder, undefined);
      else this.#fences.delete(holder);
    }
    this.#onChange();
  }

  /** Calls go to the store one at a time, so their views arrive in order. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }
}
