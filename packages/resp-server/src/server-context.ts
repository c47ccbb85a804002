import type { Engine } from '@setwise/engine/internal';
import type { Connection } from './connection/connection.js';
import type { ReplyBurst } from './connection/reply-burst.js';
import type { RespServerSettings } from './settings.js';
import type { Traffic } from './traffic.js';

/** What all of a server's connections share. */
export interface ServerContext {
  readonly engine: Engine;
  readonly settings: Readonly<RespServerSettings>;
  readonly traffic: Traffic;
  readonly burst: ReplyBurst;
  readonly connections: Set<Connection>;
}
