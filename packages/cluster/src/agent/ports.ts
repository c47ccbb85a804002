import type { Address } from '../record/record.js';

/** Where a node's data stands in the replication stream. */
export interface Position {
  /** Offsets can be compared only within one history. */
  readonly historyId: string;
  readonly offset: number;
  readonly isLinkUp: boolean;
}

/** What a cluster needs of replication. */
export interface Roles {
  /** Makes this node a primary. No key may be locked. */
  lead(): void;
  /** Makes this node a replica, on a new link that begins with `greeting` and fails if that does. No key may be locked. */
  follow(primary: Address, self: Address, greeting: readonly Word[]): void;
  position(): Position;
  /** Resolves to whether the replicas at all these addresses have acknowledged every write so far, in time. */
  reachReplicas(replicas: readonly Address[], timeoutMs: number): Promise<boolean>;
}

/** What a node's agent needs of the data. */
export interface Data {
  hasKeys(): boolean;
  /** Runs the action at a moment when no command is half-way. */
  whenIdle(action: () => void): Promise<void>;
}

export type Word = string | number | Uint8Array;

/** Sends commands to other nodes. */
export interface Peers {
  /** Resolves when the node has answered with a status, and otherwise rejects with a `CommandError`. */
  call(address: Address, words: readonly Word[], timeoutMs: number): Promise<void>;
}
