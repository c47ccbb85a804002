import { IncomingMessage } from 'node:http';

/**
 * A request that counts as an upgrade only if it asks for a WebSocket. Node sends every offer to the `upgrade` listener,
 * but Java's HttpClient and `curl --http2` offer h2c on plain requests, and expect a server to be free to ignore that.
 * Node 20 lacks `shouldUpgradeCallback`, which does this.
 */
export class Incoming extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(isOffered: boolean) {
    this.offersUpgrade = isOffered;
  }
}
