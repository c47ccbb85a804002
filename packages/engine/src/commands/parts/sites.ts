import type { Permissions } from '../../access/user.js';
import type { Session } from '../../sessions/session.js';
import type { PartReply } from '../../watches/part-changes.js';

export type Word = string | number | Uint8Array;

/** A command whose keys all lie in one slot. */
export interface SiteRequest {
  readonly slot: number;
  /** It is undefined if the keys are no part of a larger set. */
  readonly part: number | undefined;
  readonly words: readonly Word[];
}

export interface SiteCaller {
  readonly session: Session;
  /** The requests run with these, and no more. */
  readonly permissions: Permissions;
  /** Whether the requests change data, and so must not be sent twice. */
  readonly writes: boolean;
  /** Is told of the memory that replies take as they arrive. It throws if the client may not have that much. */
  charge(sizeBytes: number): void;
}

export interface SiteListener {
  /** Takes the map of an `sq.watch` push. The first is a reset, and so is the first after `interrupted`. */
  pushed(fields: readonly PartReply[]): void;
  /** The watch has lost its server, and is looking for the next. */
  interrupted(): void;
  /** It could not start or go on, for the reason in this error line. */
  ended(reason: string): void;
}

/** Runs requests on the servers that have their keys. A cluster hands one to its engine; without it, all keys are here. */
export interface Sites {
  /** Gives each request's RESP2 reply, in order. It rejects with a `CommandError` if any fails or cannot be delivered. */
  run(requests: readonly SiteRequest[], caller: SiteCaller): Promise<PartReply[]>;
  /** Keeps an SQ.WATCH going wherever its slot is, until the function that it returns is called. */
  watch(request: SiteRequest, permissions: Permissions, listener: SiteListener): () => void;
}
