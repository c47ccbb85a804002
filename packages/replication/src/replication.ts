import { ClusterControls, type Bookmarks } from './cluster-controls.js';
import type { ReplicationOptions } from './options.js';
import { replicationFields } from './info.js';
import { dump } from './move/dump.js';
import { migrate } from './move/migrate.js';
import { restore, restoresEnded } from './move/restore.js';
import type { FindShipment } from './move/shipment.js';
import { Targets } from './move/targets.js';
import { failover } from './primary/failover.js';
import { psync, replconf, sync } from './primary/sync-commands.js';
import { acknowledged, wait, waitAof } from './primary/wait.js';
import { replicaOf, roleCommand } from './role-commands.js';
import { Role } from './role.js';

const POLL_MS = 1000;

/**
 * Gives an engine DUMP, RESTORE, MIGRATE and both ends of replication.
 * Make it before a log is replayed, which may hold RESTORE, and `start` it once the data is loaded.
 */
export class Replication {
  readonly #options: ReplicationOptions;
  readonly #role: Role;
  readonly #targets: Targets;
  #findShipment: FindShipment | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(options: ReplicationOptions) {
    const { engine, settings } = options;
    this.#options = options;
    const role = (this.#role = new Role(options));
    const targets = (this.#targets = new Targets(options));
    engine.commands.add(dump(engine.host), restore(engine, 'RESTORE'), restore(engine, 'RESTORE-ASKING'));
    engine.commands.add(migrate(engine, targets, settings, (key) => this.#findShipment?.(key)));
    engine.commands.add(replicaOf('REPLICAOF', role), replicaOf('SLAVEOF', role), roleCommand(role));
    engine.commands.add(psync(engine, role), sync(role, engine.host.log), replconf(role));
    engine.commands.add(wait(role), waitAof(engine, role), failover(engine, role));
    engine.addGuard(role.refusalOf);
    engine.info.add('Replication', () => replicationFields(role, options));
    engine.info.add('Stats', () => ({
      sync_full: role.counters.fullSyncs,
      sync_partial_ok: role.counters.partialSyncs,
      sync_partial_err: role.counters.refusedPartialSyncs,
      migrate_cached_sockets: targets.cachedCount,
    }));
  }

  /** Follows the primary that the settings name, if they name one. */
  start(): void {
    const { replicaOf } = this.#options.settings;
    if (replicaOf) this.#role.follow(replicaOf);
    this.#timer = setInterval(() => {
      this.#role.poll();
      this.#targets.sweep();
    }, POLL_MS).unref();
  }

  /** Hands this server's role to a cluster, which also sets the terms of each MIGRATE from a slot that is moving. */
  joinCluster(findShipment: FindShipment, bookmarks: Bookmarks): ClusterControls {
    this.#findShipment = findShipment;
    return new ClusterControls(this.#options, this.#role, bookmarks);
  }

  /**
   * For a shutdown, once writes are refused. Resolves when each RESTORE in progress has ended, so that the last snapshot
   * has all that was acknowledged, and then when every online replica has every write, or after this long.
   */
  async prepareToStop(timeoutMs: number): Promise<void> {
    await restoresEnded(this.#options.engine);
    const role = this.#role;
    const count = role.replicas.online.filter(({ introduction }) => !introduction.isSilent).length;
    const offset = role.changedOffset();
    await acknowledged(role, () => role.replicas.countAt(offset) >= count, timeoutMs);
  }

  /** @deprecated Use `prepareToStop`. */
  settle(timeoutMs: number): Promise<void> {
    return this.prepareToStop(timeoutMs);
  }

  resetStats(): void {
    Object.assign(this.#role.counters, { fullSyncs: 0, partialSyncs: 0, refusedPartialSyncs: 0 });
  }

  /** Ends the connections that it made. */
  close(): void {
    clearInterval(this.#timer);
    this.#role.link?.close();
    this.#targets.close();
  }
}
