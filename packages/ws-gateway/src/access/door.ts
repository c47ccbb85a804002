import type { IncomingMessage } from 'node:http';
import { isLoopback, PROTECTED_MODE_ERROR, type Engine } from '@setwise/engine/internal';
import type { Settings } from '../settings.js';
import { Refusal } from './refusal.js';

const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i;
const SECRET_IN_QUERY = /[?&](_?token|access_token|password)=/i;

/**
 * What every request passes first. The Host check stops DNS rebinding, and the Origin check stops other sites' pages.
 * @throws Refusal
 */
export function checkSource({ headers: { host = '', origin }, socket }: IncomingMessage, settings: Settings): void {
  const name = nameIn(host);
  // Nobody can rebind an address, so the one that the client connected to needs no entry.
  const isOwn = name !== undefined && (isLoopbackName(name) || name === socket.localAddress);
  if (!isOwn && !(name && settings.httpAllowedHosts.some((entry) => matches(entry, name)))) {
    throw new Refusal(403, 'DENIED this Host is not in http-allowed-hosts');
  }
  if (origin !== undefined && !isAllowedOrigin(origin.toLowerCase(), host.toLowerCase(), settings)) {
    throw new Refusal(403, 'DENIED this Origin is not in http-allowed-origins');
  }
}

/**
 * What a request for data passes next.
 * @throws Refusal
 */
export function checkEntry({ headers, socket, url = '' }: IncomingMessage, engine: Engine, settings: Settings): void {
  // A proxy on this machine speaks for somebody who is not on it.
  const isLocal = isLoopback(socket.remoteAddress) && !headers.forwarded && !headers['x-forwarded-for'];
  if (!isLocal && settings.protectedMode && !engine.users.isLoginRequired) throw new Refusal(403, PROTECTED_MODE_ERROR);
  if (SECRET_IN_QUERY.test(url)) {
    throw new Refusal(400, 'ERR a URL ends up in logs: send the token with AUTH, or as a Bearer token');
  }
}

/** @throws Refusal */
export function checkRoom(engine: Engine, settings: Settings): void {
  if (engine.sessions.size >= settings.maxClients) throw new Refusal(503, 'ERR max number of clients reached');
}

function isAllowedOrigin(origin: string, host: string, { httpAllowedOrigins, httpTls }: Settings): boolean {
  if (httpAllowedOrigins.some((entry) => matches(entry, origin))) return true;
  const [, scheme, authority = ''] = /^(https?):\/\/(.*)$/.exec(origin) ?? [];
  return isLoopbackName(nameIn(authority)) || (authority === host && (scheme === 'https' || !httpTls));
}

function nameIn(authority: string): string | undefined {
  const [, ipv6, name] = HOST_HEADER.exec(authority) ?? [];
  return (ipv6 ?? name)?.toLowerCase();
}

const isLoopbackName = (name: string | undefined): boolean => name === 'localhost' || isLoopback(name);

/** An entry is `*`, or has `*.` in the place of one or more labels, or is the text itself. */
function matches(entry: string, text: string): boolean {
  const [before, after] = entry.toLowerCase().split('*');
  if (after === undefined) return text === before;
  return entry === '*' || (after.startsWith('.') && text.startsWith(before) && text.endsWith(after));
}
