import { writeTree, type Tree } from '../replies/values.js';
import type { TrackingOptions } from '../tracking/tracking.js';
import type { Session } from './session.js';

/** A RESP2 connection gets its messages as if they were published here. */
const CHANNEL = '__redis__:invalidate';

/** Sends a client, or the connection that it has named, the keys that it must drop from its cache. */
export function sendInvalidation(
  findSession: (id: number) => Session | undefined,
  client: Session,
  { redirectId }: TrackingOptions,
  names: readonly string[] | undefined,
): void {
  const receiver = redirectId === 0 ? client : findSession(redirectId);
  const send = (session: Session, head: Tree[], keys: Tree): void =>
    session.push(() => {
      session.reply.push(head.length + 1);
      for (const part of [...head, keys]) writeTree(session.reply, part);
    });
  // A message that overtook a reply which is still being worked out would leave that reply in the cache for good.
  client.afterRead(() => {
    if (!receiver) return void (client.reply.protocol === 3 && send(client, ['tracking-redir-broken'], redirectId));
    if (receiver.reply.protocol === 3) send(receiver, ['invalidate'], names ?? null);
    else if (receiver.subscriptions) send(receiver, ['message', CHANNEL], names ?? null);
  });
}
