import { Replication } from '@setwise/replication';
import { readTlsOptions } from '@setwise/resp-server';
import type { PersistenceWiring } from './persistence.js';
import { PromotionRecord } from './promotion.js';
import type { Wiring } from './wiring.js';

/** How long a shutdown waits for the replicas to take the last writes. */
const CATCH_UP_MS = 2000;

/** The log may hold RESTORE, so the commands come before the data is loaded, and the link to a primary after. */
export class ReplicationWiring {
  /** Set by `addCommands`. */
  replication!: Replication;
  readonly #data: PersistenceWiring;
  #promotion: PromotionRecord | undefined;

  constructor(data: PersistenceWiring) {
    this.#data = data;
  }

  readonly addCommands: Wiring = ({ engine, settings, onResetStats }) => {
    this.replication = new Replication({
      engine,
      settings,
      listeningPort: () => (settings.replicationUsesTls && settings.tlsPort) || settings.port,
      tlsOptions: () => readTlsOptions(settings),
      maxHeldBytes: () => settings.outputLimits.replica.hardBytes,
      onRoleChange: (primary) => this.#promotion?.recordRole(primary),
    });
    onResetStats(() => this.replication.resetStats());
    return undefined;
  };

  readonly start: Wiring = async ({ settings, log }) => {
    const { replication } = this;
    const { replicaOf } = settings;
    if (!settings.clusterEnabled) this.#promotion = await PromotionRecord.open(this.#data.persistence, replicaOf);
    if (replicaOf && this.#promotion?.wasPromotedFromConfigured) {
      settings.replicaOf = undefined;
      log.warn(
        replicaOf,
        'Ignoring replicaof, because this server was promoted and a sync would drop its own writes. Remove the ' +
          'setting, or send REPLICAOF to follow that primary again.',
      );
    }
    replication.start();
    return { prepareToStop: () => replication.prepareToStop(CATCH_UP_MS), stop: () => replication.close() };
  };
}
