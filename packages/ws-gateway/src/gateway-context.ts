import type { Engine } from '@setwise/engine/internal';
import type { Logins } from './access/logins.js';
import type { PeerRates } from './access/rate.js';
import type { Settings } from './settings.js';
import type { Connection } from './socket/connection.js';

/** What all of a gateway's connections and requests share. */
export interface GatewayContext {
  readonly engine: Engine;
  readonly settings: Settings;
  readonly logins: Logins;
  readonly restRates: PeerRates;
  readonly connections: Set<Connection>;
  readonly totals: { requests: number; refusals: number; catchUps: number };
}
