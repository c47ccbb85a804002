import type { SecureContextOptions } from 'node:tls';
import type { Engine } from '@setwise/engine/internal';
import type { Address, ReplicationSettings } from './settings.js';

export interface ReplicationOptions {
  readonly engine: Engine;
  /** Kept, and read at each use. */
  readonly settings: ReplicationSettings;
  /** Where this server takes Redis clients, which its primary passes on to Sentinel. */
  listeningPort(): number;
  /** The certificates for an outgoing connection. Without it, Node's authorities and no certificate of our own. */
  tlsOptions?(): SecureContextOptions;
  /** How much of the stream may wait for a replica that is in its full sync. 0 is no limit; the default is 256 MiB. */
  maxHeldBytes?(): number;
  /** Called when the server begins to follow a primary, and with undefined when it is promoted. */
  onRoleChange?(primary: Address | undefined): void;
}
