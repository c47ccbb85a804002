import { SignJWT } from 'jose/jwt/sign';
import { MIN_TOKEN_SECRET_BYTES } from '../settings.js';

/** What the bearer may do. The patterns are globs: put a backslash before `*`, `?`, `[` and `\` in a user's text. */
export interface TokenGrant {
  /** Keys that it may read and watch. */
  readonly read?: readonly string[];
  /** Keys that it may write as well. With none, the token only reads. */
  readonly write?: readonly string[];
  /** Channels that it may subscribe to and, unless it only reads, publish to. */
  readonly channels?: readonly string[];
  /** Whether it may run scripts, which can then do what the token can. A script holds the server while it runs. */
  readonly scripts?: boolean;
  /** 0 by default. */
  readonly database?: number;
  /** Who it is, for CLIENT LIST. */
  readonly subject?: string;
  /** 15 minutes by default. */
  readonly ttlSeconds?: number;
}

export const TOKEN_ALGORITHM = 'HS256';
/** Keeps out the tokens that an application signs with the same secret for other purposes. */
export const TOKEN_AUDIENCE = 'setwise';

/** Signs a token with the server's `http-token-secret`. It belongs in a back end: the secret opens every key. */
export async function mintToken(secret: string, grant: TokenGrant): Promise<string> {
  const { read, write, channels, scripts, database, subject, ttlSeconds = 900 } = grant;
  const key = new TextEncoder().encode(secret);
  if (key.length < MIN_TOKEN_SECRET_BYTES) {
    throw new RangeError(`the token secret must have at least ${MIN_TOKEN_SECRET_BYTES} bytes`);
  }
  if (!(ttlSeconds > 0 && Number.isFinite(ttlSeconds))) throw new RangeError('ttlSeconds must be a positive number');
  const nowSeconds = Date.now() / 1000;
  return new SignJWT({ read, write, channels, scripts, db: database, sub: subject })
    .setProtectedHeader({ alg: TOKEN_ALGORITHM })
    .setAudience(TOKEN_AUDIENCE)
    .setIssuedAt(Math.floor(nowSeconds))
    .setExpirationTime(Math.ceil(nowSeconds + ttlSeconds))
    .sign(key);
}
