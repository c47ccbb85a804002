import { CommandError, Glob, type Database, type Engine, type Session, type User } from '@setwise/engine/internal';
import { latin1Of, spanOf, type Span } from '@setwise/protocol';
import type { Settings } from '../settings.js';
import { isForBearers } from './offered-commands.js';
import { PeerRates } from './rate.js';
import { badToken, readToken, tokenIn, type Claims } from './read-token.js';
import { Refusal } from './refusal.js';

export interface Identity {
  readonly user: User;
  /** For the bearer of a token. */
  readonly token?: { readonly db: Database; readonly expiresAtMs: number; readonly secret: string };
}

type Permissions = User['permissions'];

const MINUTE_MS = 60_000;
const MAX_NAME_LENGTH = 128;

/** Turns passwords and tokens into users, for the WebSocket and for HTTP. */
export class Logins {
  readonly failures: PeerRates;
  failureCount = 0;
  readonly #engine: Engine;
  readonly #settings: Settings;
  /** By whether the bearer may write, and whether it may run scripts. */
  readonly #bearerPermissions = new Map<string, Permissions>();

  constructor(engine: Engine, settings: Settings) {
    this.#engine = engine;
    this.#settings = settings;
    this.failures = new PeerRates(MINUTE_MS, () => settings.httpMaxFailedLoginsPerMinute);
  }

  /**
   * With no name, the secret is a token or the default user's password. A peer that has failed too often may still
   * show a good token, which cannot be guessed: behind a proxy, one peer is everybody.
   * @throws Refusal
   */
  async identify(peer: string, name: string | undefined, secret: Span): Promise<Identity> {
    const token = name === undefined ? tokenIn(latin1Of(secret)) : undefined;
    const { users } = this.#engine;
    try {
      if (token && this.#settings.httpTokenSecret !== '') return await this.#bearerOf(token);
      // Any password would do, and the bearer would get more than its token says.
      if (token && !users.isLoginRequired) throw badToken('cannot be checked: set http-token-secret');
      const user = this.failures.waitMs(peer) === 0 && users.authenticate(name ?? 'default', secret);
      if (!user) throw new Refusal(401, 'WRONGPASS invalid username-password pair or user is disabled.');
      return { user };
    } catch (error) {
      this.failureCount++;
      const waitMs = this.failures.waitMs(peer);
      if (waitMs > 0) throw new Refusal(429, 'LIMIT too many failed logins from this address; try again later', waitMs);
      this.failures.spend(peer, 1);
      throw error;
    }
  }

  /** False once a token has expired, or its secret has been changed. */
  isCurrent({ token }: Identity): boolean {
    return !token || (Date.now() < token.expiresAtMs && token.secret === this.#settings.httpTokenSecret);
  }

  async #bearerOf(text: string): Promise<Identity> {
    const secret = this.#settings.httpTokenSecret;
    const claims = await readToken(text, this.#settings);
    const db = this.#engine.keyspace.databases[claims.database];
    if (!db) throw badToken('names a database that does not exist');
    try {
      return { user: this.#userFor(claims), token: { db, expiresAtMs: claims.expiresAtMs, secret } };
    } catch (error) {
      throw error instanceof CommandError ? badToken(`has a bad pattern: ${error.message}`) : error;
    }
  }

  #userFor({ read, write, channels, scripts, subject }: Claims): User {
    const patternOf = (pattern: string): Permissions['channelPatterns'][number] => ({
      text: latin1Of(spanOf(pattern)),
      glob: new Glob(spanOf(pattern)),
    });
    const user = this.#engine.users.unlisted(`token:${subject.slice(0, MAX_NAME_LENGTH).replace(/[^!-~]/g, '?')}`, []);
    // Set directly, because ACL rules cannot spell a pattern with a space.
    user.permissions = {
      ...this.#permissionsOfBearers(write.length > 0, scripts),
      keyPatterns: [
        ...read.map((it) => ({ ...patternOf(it), reads: true, writes: false })),
        ...write.map((it) => ({ ...patternOf(it), reads: true, writes: true })),
      ],
      channelPatterns: channels.map(patternOf),
    };
    return user;
  }

  #permissionsOfBearers(mayWrite: boolean, mayScript: boolean): Permissions {
    const kind = `${mayWrite} ${mayScript}`;
    const { commands, users } = this.#engine;
    if (!this.#bearerPermissions.has(kind)) {
      const rules = commands.all.filter((it) => isForBearers(it, mayWrite, mayScript)).map(({ id }) => `+${id}`);
      this.#bearerPermissions.set(kind, users.unlisted('token', ['on', ...rules]).permissions);
    }
    return this.#bearerPermissions.get(kind)!;
  }
}

export function logIn(session: Session, { user, token }: Identity): void {
  if (token) session.select(token.db);
  session.logIn(user);
}
