import { CommandError } from '@setwise/engine/internal';
import type { Peers } from '../agent/ports.js';
import type { Connect } from '../peers.js';
import { type Address, formatAddress } from '../record/record.js';
import { errorIn, Link } from './link.js';

const MAX_IDLE_LINKS = 64;
/** Silent links are looked for this many times in each node timeout. */
const CHECKS_PER_TIMEOUT = 4;

/** The links on which this node runs its clients' commands elsewhere. Each has the rights of one kind of user. */
export class Links {
  readonly #connect: Connect;
  readonly #peers: Peers;
  readonly #timeoutMs: number;
  readonly #timer: NodeJS.Timeout;
  /** The links in use, with their nodes. */
  readonly #busy = new Map<Link, Address>();
  /** The links that wait to be used again, with their nodes and rights. The oldest comes first. */
  readonly #idle = new Map<Link, string>();
  /** The nodes that are being asked whether they are alive. */
  readonly #probed = new Set<string>();

  constructor(connect: Connect, peers: Peers, timeoutMs: number) {
    this.#connect = connect;
    this.#peers = peers;
    this.#timeoutMs = timeoutMs;
    this.#timer = setInterval(() => this.#checkSilent(), timeoutMs / CHECKS_PER_TIMEOUT).unref();
  }

  /** A new link, which the caller closes. It rejects with a `CommandError` if the node refuses this one's login. */
  async open(address: Address, rights: string, protocol: 2 | 3): Promise<Link> {
    const link = new Link(await this.#connect(address, this.#timeoutMs));
    this.#busy.set(link, address);
    const replies = await link.exchange([...(protocol === 3 ? [['HELLO', 3]] : []), ['CLUSTER', 'ACTAS', rights]]);
    const refusal = replies.map(errorIn).find((line) => line !== undefined);
    if (refusal === undefined) return link;
    link.close();
    const cause = refusal.startsWith('NOAUTH') ? 'wants a login: set masterauth' : `refused this node: ${refusal}`;
    throw new CommandError(`ERR The node at ${formatAddress(address)} ${cause}`);
  }

  /** A RESP2 link for the caller alone, until it calls `giveBack`. */
  async borrow(address: Address, rights: string): Promise<Link> {
    const wanted = identityOf(address, rights);
    for (const [link, identity] of this.#idle) {
      if (!link.isOpen || identity === wanted) this.#idle.delete(link);
      if (!link.isOpen || identity !== wanted) continue;
      this.#busy.set(link, address);
      return link;
    }
    return this.open(address, rights, 2);
  }

  giveBack(link: Link, address: Address, rights: string): void {
    this.#busy.delete(link);
    if (link.isOpen) this.#idle.set(link, identityOf(address, rights));
    if (this.#idle.size <= MAX_IDLE_LINKS) return;
    const [oldest] = this.#idle.keys();
    this.#idle.delete(oldest);
    oldest.close();
  }

  close(): void {
    clearInterval(this.#timer);
    for (const link of [...this.#busy.keys(), ...this.#idle.keys()]) link.close();
  }

  /** A long query, a blocked command and a quiet watch are all silent, so silence only leads to a question. */
  #checkSilent(): void {
    for (const [link, address] of this.#busy) {
      if (!link.isOpen) this.#busy.delete(link);
      else if (link.takeSilence()) void this.#probe(address);
    }
  }

  async #probe(address: Address): Promise<void> {
    const name = formatAddress(address);
    if (this.#probed.has(name)) return;
    this.#probed.add(name);
    try {
      await this.#peers.call(address, ['PING'], this.#timeoutMs);
    } catch (error) {
      if ((error as Error).message.startsWith('NOPERM')) return;
      for (const [link, other] of this.#busy)
        if (formatAddress(other) === name) link.close(new Error('it does not answer'));
    } finally {
      this.#probed.delete(name);
    }
  }
}

export const identityOf = (address: Address, rights: string): string => `${formatAddress(address)} ${rights}`;
