import { CommandError } from '@setwise/engine/internal';
import type { ReplicationOptions } from '../options.js';
import { Peer, PeerError, type Word } from '../peer/peer.js';
import type { Address } from '../settings.js';

const MAX_CACHED = 64;
const MAX_IDLE_MS = 10_000;

export interface Target extends Address {
  readonly login: readonly Word[];
  readonly db: bigint;
  readonly timeoutMs: number;
}

export const targetError = (line: string): CommandError =>
  new CommandError(`ERR Target instance replied with error: ${line}`);

/** MIGRATE's connections. Each is with one MIGRATE at a time, or in the cache. */
export class Targets {
  readonly #options: ReplicationOptions;
  /** The longest idle first. */
  readonly #cached = new Map<Peer, { readonly name: string; readonly sinceMs: number }>();
  readonly #lent = new Map<Peer, string>();

  constructor(options: ReplicationOptions) {
    this.#options = options;
  }

  get cachedCount(): number {
    return this.#cached.size;
  }

  /** A connection on which the target has accepted AUTH and SELECT. Throws `PeerError` or `CommandError`. */
  async borrow(target: Target): Promise<Peer> {
    const { settings, tlsOptions } = this.#options;
    // A MIGRATE without a password must not find a connection that another has logged in.
    const name = [target.host, target.port, target.login.length > 0, settings.migrateUsesTls].join(' ');
    const [cached] = [...this.#cached].findLast(([peer, it]) => it.name === name && peer.isIdle) ?? [];
    if (cached) {
      this.#cached.delete(cached);
      try {
        return await this.#greet(cached, name, target);
      } catch (error) {
        // The target may have closed it a moment ago. No key was sent, so another try is safe.
        if (!(error instanceof PeerError) || error.isTimeout) throw error;
      }
    }
    let peer: Peer;
    try {
      peer = new Peer(target, settings.migrateUsesTls ? (tlsOptions?.() ?? {}) : undefined, target.timeoutMs);
    } catch (error) {
      throw new PeerError('connecting', (error as Error).message);
    }
    return this.#greet(peer, name, target);
  }

  /** `isReusable` is false if a reply may still be on its way. */
  giveBack(peer: Peer, isReusable: boolean): void {
    const name = this.#lent.get(peer)!;
    this.#lent.delete(peer);
    if (!isReusable) return peer.close();
    this.#cached.set(peer, { name, sinceMs: this.#options.engine.host.monotonicMs() });
    this.sweep();
  }

  sweep(): void {
    const nowMs = this.#options.engine.host.monotonicMs();
    for (const [peer, { sinceMs }] of this.#cached) {
      if (peer.isIdle && nowMs - sinceMs < MAX_IDLE_MS && this.#cached.size <= MAX_CACHED) continue;
      this.#cached.delete(peer);
      peer.close();
    }
  }

  close(): void {
    for (const peer of [...this.#cached.keys(), ...this.#lent.keys()]) peer.close();
    this.#cached.clear();
  }

  async #greet(peer: Peer, name: string, { login, db, timeoutMs }: Target): Promise<Peer> {
    this.#lent.set(peer, name);
    peer.timeoutMs = timeoutMs;
    try {
      if (!peer.hasConnected) await this.#connect(peer);
      const commands = [...(login.length > 0 ? [['AUTH', ...login]] : []), ['SELECT', String(db)]];
      peer.send(...commands);
      for (let left = commands.length; left > 0; left--) {
        const { isError, text } = await peer.readReply();
        // A server that does not know AUTH repeats its arguments.
        if (isError) throw targetError(text.replace(/, with args beginning with.*/s, ''));
      }
      this.#refuseSelf(peer);
      return peer;
    } catch (error) {
      this.giveBack(peer, false);
      throw error;
    }
  }

  /** Inside a transaction this server would not answer its own SELECT, so it is looked for before that too. */
  async #connect(peer: Peer): Promise<void> {
    await peer.connected();
    await this.#options.engine.host.pause();
    this.#refuseSelf(peer);
  }

  #refuseSelf(peer: Peer): void {
    const { local, remote } = peer.addresses;
    for (const { transport } of this.#options.engine.sessions) {
      if (transport.address !== local || transport.localAddress !== remote) continue;
      throw new CommandError('ERR Target instance is this server: use MOVE or COPY');
    }
  }
}
