import type { ReplicationOptions } from './options.js';
import { Peer, type Word } from './peer/peer.js';
import { acknowledged } from './primary/wait.js';
import type { Role } from './role.js';
import { isSameAddress, type Address } from './settings.js';

/** Stores a text with the data, which holds until the data changes. */
export interface Bookmarks {
  getBookmark(): string | undefined;
  setBookmark(text: string): void;
}

/** Lets a cluster decide this server's role, and reach other nodes with this server's certificates and login. */
export class ClusterControls {
  readonly #options: ReplicationOptions;
  readonly #role: Role;
  readonly #bookmarks: Bookmarks;

  /** If the data is that of a replica which has stopped, the history goes on from where that was. */
  constructor(options: ReplicationOptions, role: Role, bookmarks: Bookmarks) {
    this.#options = options;
    this.#role = role;
    this.#bookmarks = bookmarks;
    const position = /^([0-9a-f]{40}) (\d{1,15})$/.exec(bookmarks.getBookmark() ?? '');
    if (position) role.history.restart(position[1], Number(position[2]));
  }

  /** No key may be held. */
  lead(): void {
    this.#role.promote();
  }

  /** No key may be held. Each connection begins with the command `check`, and fails if that does. */
  follow(primary: Address, self: Address, check: readonly Word[]): void {
    const { history } = this.#role;
    const onApplied = (): void => this.#bookmarks.setBookmark(`${history.id} ${history.offset}`);
    this.#role.follow(primary, { greeting: { self, check }, onApplied });
  }

  position(): { readonly historyId: string; readonly offset: number; readonly isLinkUp: boolean } {
    const { history, link } = this.#role;
    return { historyId: history.id, offset: history.offset, isLinkUp: link?.isUp ?? false };
  }

  /** Resolves to whether the replicas at all these addresses have acknowledged every write so far, in time. */
  async reachReplicas(addresses: readonly Address[], timeoutMs: number): Promise<boolean> {
    const role = this.#role;
    const offset = role.changedOffset();
    const hasAll = (address: Address): boolean =>
      role.replicas.online.some((it) => isSameAddress(it, address) && it.acknowledgedOffset >= offset);
    const isDone = (): boolean => !role.link && addresses.every(hasAll);
    await acknowledged(role, isDone, timeoutMs);
    return isDone();
  }

  /** Connects and logs in as a replica does. */
  async connect(address: Address, timeoutMs: number): Promise<Peer> {
    const { settings, tlsOptions } = this.#options;
    const { primaryUser, primaryPassword } = settings;
    const peer = new Peer(address, settings.replicationUsesTls ? (tlsOptions?.() ?? {}) : undefined, timeoutMs);
    await peer.connected();
    if (primaryPassword === '') return peer;
    peer.send(['AUTH', ...(primaryUser === '' ? [] : [primaryUser]), primaryPassword]);
    const { isError, text } = await peer.readReply();
    if (!isError) return peer;
    peer.close();
    throw new Error(`it refused masteruser and masterauth (${text})`);
  }
}
