import type { IncomingMessage } from 'node:http';
import { spanOf } from '@setwise/protocol';
import { peerOf } from '../access/addresses.js';
import { checkEntry } from '../access/door.js';
import type { Identity } from '../access/logins.js';
import { Refusal } from '../access/refusal.js';
import type { GatewayContext } from '../gateway-context.js';

/**
 * Who sends this request: `Bearer` has a token or the default user's password, and `Basic` an ACL user's.
 * @throws Refusal
 */
export async function identify(
  request: IncomingMessage,
  { engine, logins, settings }: GatewayContext,
): Promise<Identity> {
  checkEntry(request, engine, settings);
  const peer = peerOf(request.socket);
  const [, scheme, value] = /^(bearer|basic)[ \t]+(.+)$/i.exec(request.headers.authorization ?? '') ?? [];
  if (scheme === undefined) {
    if (engine.users.isLoginRequired) throw new Refusal(401, 'NOAUTH Authentication required.');
    return { user: engine.users.default };
  }
  // Node gives a header as one character per byte.
  if (scheme.toLowerCase() === 'bearer') return logins.identify(peer, undefined, spanOf(Buffer.from(value, 'latin1')));
  const pair = Buffer.from(value, 'base64');
  const colon = pair.indexOf(':');
  if (colon < 0) throw new Refusal(400, 'ERR Basic authorization takes a name, a colon and a password, in base64');
  return logins.identify(peer, pair.toString('latin1', 0, colon), spanOf(pair.subarray(colon + 1)));
}
