import type { Link } from './link.js';
import type { Credentials } from './options.js';

/** The part of a token's life after which it is renewed. */
const RENEWAL_POINT = 0.7;
const MIN_RENEWAL_MS = 250;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Resolves to the time after which to do it again, if there is one. With no credentials, finds out if any are needed. */
export async function logIn(link: Link, { username, password, token }: Credentials): Promise<number | undefined> {
  const secret = typeof token === 'function' ? await token() : (token ?? password);
  if (secret === undefined) await link.ask('PING').catch(ignoreNoPermission);
  else await link.ask('AUTH', ...(username && !token ? [username] : []), secret);
  return typeof token === 'function' ? renewalDelayMs(secret!) : undefined;
}

function ignoreNoPermission(error: { code: string }): void {
  if (error.code !== 'NOPERM') throw error;
}

function renewalDelayMs(token: string): number {
  const { exp, iat = 0 } = JSON.parse(atob(token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/')));
  // The server took the token, so if this machine's clock calls it expired, the clock is wrong.
  const leftSeconds = exp - Date.now() / 1000;
  const lifeSeconds = Math.min(exp - iat, leftSeconds > 0 ? leftSeconds : Infinity);
  return Math.min(MAX_TIMER_MS, Math.max(MIN_RENEWAL_MS, lifeSeconds * 1000 * RENEWAL_POINT));
}
