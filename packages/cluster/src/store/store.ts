import type { ClusterRecord, Identity } from '../record/record.js';

/** What a node says of its data while its shard has no primary. */
export interface Bid {
  /** The term that has ended. */
  readonly term: number;
  /** How far it has followed the primary of that term, or -1 if it has not. */
  readonly offset: number;
  readonly hasKeys: boolean;
}

/** A running node's entry. It lasts as long as the node renews its lease. */
export interface Presence extends Identity {
  readonly leaseId: string;
  readonly bid?: Bid | undefined;
}

/** The store's contents at one instant. */
export interface View {
  /** Before the first change, it is an empty record in epoch 0. */
  readonly record: ClusterRecord;
  readonly presences: ReadonlyMap<string, Presence>;
  /** The store's own version of the record, and of each presence by its node's id. */
  readonly recordRevision: string;
  readonly presenceRevisions: ReadonlyMap<string, string>;
}

export interface Proposal {
  readonly record?: ClusterRecord | undefined;
  readonly presence?: Presence | undefined;
  /** The nodes whose presence, or absence, must still be as in the view. */
  readonly dependsOn: readonly string[];
}

/** The store did not answer, or refused. A change that was sent may still take effect. */
export class StoreError extends Error {
  override readonly name = 'StoreError';

  /** @param isRefusal Whether the store answered, and will not accept this login. */
  constructor(
    message: string,
    readonly isRefusal = false,
  ) {
    super(message);
  }
}

/** What a cluster needs of etcd. Reads and commits are linearizable, and every method may throw `StoreError`. */
export interface Store {
  read(): Promise<View>;
  /** Applies the proposal if the record is still that of `base`. Either way, it gives the view after that. */
  commit(base: View, proposal: Proposal): Promise<{ readonly isApplied: boolean; readonly view: View }>;
  /** The lease lasts at least this long after the request was sent, and after each renewal was. */
  grantLease(durationMs: number): Promise<string>;
  /** Resolves to false if the lease has ended. */
  renewLease(id: string): Promise<boolean>;
  revokeLease(id: string): Promise<void>;
  /** Calls back soon after most changes. It is a hint, so a reader must also poll. */
  watch(onChange: () => void): void;
  close(): void;
}
