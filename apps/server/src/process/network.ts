import type { Engine, Logger, Network } from '@setwise/engine/internal';
import { loadNativeNetwork } from '@setwise/native/internal';
import { causeOf } from '../start-error.js';
import { loadAddon } from './shipped-files.js';

/** The addon's sockets go with its kernel. Undefined leaves the server on Node's. */
export function chooseNetwork(engine: Engine, ioThreads: number, log: Logger): Network | undefined {
  let network: Network | undefined;
  try {
    const hasAddon = engine.keyspace.storage.kernelName !== 'js';
    if (hasAddon) network = loadNativeNetwork(engine.tick, { addon: loadAddon(), ioThreads });
  } catch (error) {
    log.warn({ cause: causeOf(error) }, 'Using Node’s slower sockets, because the native ones did not start');
  }
  if (!network && ioThreads > 1) log.warn({}, 'io-threads has no effect without the native sockets');
  return network;
}
