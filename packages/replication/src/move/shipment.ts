import type { Span } from '@setwise/protocol';
import type { Word } from '../peer/peer.js';

/** The terms under which one MIGRATE moves keys of a cluster's slot that is changing hands. */
export interface Shipment {
  /** The commands to send before the keys and after them. Unless both succeed, the keys stay here. */
  readonly opening: readonly Word[];
  readonly closing: readonly Word[];
  /** It is called if some key may now be on both servers. */
  leftCopies(): void;
}

/** Gives undefined for a key whose slot is not moving. */
export type FindShipment = (key: Span) => Shipment | undefined;
