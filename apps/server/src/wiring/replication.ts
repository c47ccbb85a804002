import { Replication } from '@setwise/replication';
import { readTlsOptions } from '@setwise/resp-server';
import type { Wiring } from './wiring.js';

/** How long a shutdown waits for the replicas to take the last writes. */
const CATCH_UP_MS = 2000;

/** The log may hold RESTORE, so the commands come before the data is loaded, and the link to a primary after. */
export function wireReplicationAround(wireData: Wiring): Wiring[] {
  let replication: Replication;
  const addCommands: Wiring = ({ engine, settings, onResetStats }) => {
    replication = new Replication({
      engine,
      settings,
      listeningPort: () => (settings.replicationUsesTls && settings.tlsPort) || settings.port,
      tlsOptions: () => readTlsOptions(settings),
      maxHeldBytes: () => settings.outputLimits.replica.hardBytes,
    });
    onResetStats(() => replication.resetStats());
    return undefined;
  };
  const start: Wiring = () => {
    replication.start();
    return { prepareToStop: () => replication.settle(CATCH_UP_MS), stop: () => replication.close() };
  };
  return [addCommands, wireData, start];
}
