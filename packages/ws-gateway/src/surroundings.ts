import type { Engine } from '@setwise/engine/host';
import type { Logins } from './access/logins.js';
import type { PeerRates } from './access/rate.js';
import type { Settings } from './settings.js';
import type { Connection } from './socket/connection.js';
import type { Turns } from './socket/turns.js';

/** What all of a gateway's connections and requests share. */
export interface Surroundings {
  readonly engine: Engine;
  readonly settings: Settings;
  readonly logins: Logins;
  readonly restRates: PeerRates;
  readonly turns: Turns;
  readonly connections: Set<Connection>;
  readonly totals: { requests: number; refusals: number; catchUps: number };
}

/** How long one client's commands may run before the others get their turn. */
export const TURN_MS = 2;
