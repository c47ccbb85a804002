import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import { causeOf, UsageError } from '../failure.js';

const DEFAULT_HOST = '127.0.0.1';
const DEFAULT_PORT = 6379;

/** A server, and how to log in to it. */
export interface Target {
  host: string;
  port: number;
  /** The path of a Unix socket, which takes the place of the host and port. */
  socket?: string;
  tls?: ConnectionOptions;
  user?: string;
  password?: string;
  db: number;
}

export interface TargetFlags {
  url?: string;
  host?: string;
  port?: number;
  socket?: string;
  user?: string;
  password?: string;
  db?: number;
  tls?: boolean;
  cacert?: string;
  cert?: string;
  certKey?: string;
  sni?: string;
}

/** Names the server, and never its password. */
export function addressOf({ host, port, socket }: Target): string {
  return socket ?? (host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`);
}

/** A flag overrides its part of the URL. `fallbackPassword` serves when neither has a password. */
export function targetOf(flags: TargetFlags, fallbackPassword?: string): Target {
  const url = flags.url === undefined ? {} : parseUrl(flags.url);
  const byAddress = flags.host !== undefined || flags.port !== undefined;
  const target: Target = {
    host: flags.host ?? url.host ?? DEFAULT_HOST,
    port: flags.port ?? url.port ?? DEFAULT_PORT,
    socket: flags.socket ?? (byAddress ? undefined : url.socket),
    user: flags.user ?? url.user,
    password: flags.password ?? url.password ?? (fallbackPassword || undefined),
    db: flags.db ?? url.db ?? 0,
  };
  if (flags.tls || url.tls) {
    target.tls = { ca: pem(flags.cacert), cert: pem(flags.cert), key: pem(flags.certKey), servername: flags.sni };
  }
  return target;
}

function pem(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw new UsageError(`cannot read ${path}: ${causeOf(error)}`);
  }
}

function parseUrl(text: string): TargetFlags {
  try {
    const url = new URL(text.includes('://') ? text : `redis://${text}`);
    const unix = url.protocol === 'unix:';
    const db = url.searchParams.get('db') ?? (unix ? '' : url.pathname.slice(1));
    if (!/^(rediss?|unix):$/.test(url.protocol) || !/^\d*$/.test(db)) throw new RangeError();
    return {
      host: url.hostname.replace(/^\[|\]$/g, '') || undefined,
      port: url.port ? Number(url.port) : undefined,
      socket: unix ? decodeURIComponent(url.pathname) : undefined,
      user: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      db: db ? Number(db) : undefined,
      tls: url.protocol === 'rediss:',
    };
  } catch {
    // The text is not repeated, since it may hold a password.
    throw new UsageError('a URL looks like redis://[[user]:password@]host[:port][/db], rediss://... or unix:///path');
  }
}
