import { formatAddress, type Identity, isLedBy, primaryOf, shardOfNode } from '../record/record.js';
import type { View } from '../store/store.js';
import type { Data, Roles } from './ports.js';

/** `waiting` is a primary that has started again, and may not serve until it has a new term. */
export type Role = 'primary' | 'replica' | 'waiting';

/** Keeps replication in the role that the record gives this node. */
export class RoleKeeper {
  role: Role = 'waiting';
  /** The term in which it took that role. It is 0 outside the cluster. */
  term = 0;
  /** Whether its data is a copy that it got as a replica, and has not served since. */
  holdsCopy = false;

  readonly #self: Identity;
  readonly #roles: Roles;
  readonly #data: Data;
  /** What the role was taken for. A change of it means a new link. */
  #cause = '';
  /** The history that it has shared with the primary of this term. */
  #followedHistoryId: string | undefined;
  #isWaitingForData = false;

  constructor(self: Identity, roles: Roles, data: Data) {
    this.#self = self;
    this.#roles = roles;
    this.#data = data;
  }

  /** Whether it has been in step with the primary of this term, so that its data is fit to be read. */
  get hasSynced(): boolean {
    return this.offsetIn(this.term) >= 0;
  }

  /** How far it has followed the primary of this term, or -1 if it has not. */
  offsetIn(term: number): number {
    if (this.role !== 'replica' || this.term !== term) return -1;
    const { historyId, offset, isLinkUp } = this.#roles.position();
    if (isLinkUp) this.#followedHistoryId = historyId;
    return historyId === this.#followedHistoryId ? offset : -1;
  }

  /** Takes the role of the latest view as soon as no command is half-way, and then calls back if it has changed. */
  update(latest: () => View, onChange: () => void): void {
    this.offsetIn(this.term);
    if (this.#isWaitingForData || this.#causeIn(latest()) === this.#cause) return;
    this.#isWaitingForData = true;
    void this.#data.whenIdle(() => {
      this.#isWaitingForData = false;
      this.#take(latest());
      onChange();
    });
  }

  #causeIn({ record }: View): string {
    const shard = shardOfNode(record, this.#self.id);
    return shard ? `${shard.term} ${formatAddress(primaryOf(record, shard).address)}` : 'alone';
  }

  #take(view: View): void {
    const self = this.#self;
    const shard = shardOfNode(view.record, self.id);
    const term = shard?.term ?? 0;
    if (term !== this.term) this.#followedHistoryId = undefined;
    this.#cause = this.#causeIn(view);
    this.term = term;
    if (shard && shard.primaryId !== self.id) {
      this.role = 'replica';
      this.holdsCopy = true;
      this.#roles.follow(primaryOf(view.record, shard).address, self.address, ['CLUSTER', 'FOLLOW', self.id, term]);
    } else if (shard && !isLedBy(shard, self)) {
      this.role = 'waiting';
    } else {
      if (this.role !== 'primary') this.#roles.lead();
      this.role = 'primary';
      if (shard) this.holdsCopy = false;
    }
  }
}
