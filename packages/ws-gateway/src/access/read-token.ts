import { JOSEError, JWTExpired } from 'jose/errors';
import { jwtVerify } from 'jose/jwt/verify';
import type { Settings } from '../settings.js';
import { TOKEN_ALGORITHM, TOKEN_AUDIENCE, type TokenGrant } from './mint-token.js';
import { Refusal } from './refusal.js';

export type Claims = Required<Omit<TokenGrant, 'ttlSeconds'>> & { readonly expiresAtMs: number };

export const MAX_TOKEN_BYTES = 16 * 1024;
/** How far the clock of the machine that signs tokens may be ahead of ours. */
const CLOCK_SKEW_SECONDS = 60;
const THREE_PARTS = /^([\w-]+)=*\.[\w-]+=*\.[\w-]*=*$/;
/** How a JSON object with a field starts. JSON allows white space before and after the brace. */
const HEADER_START = /^\s*\{\s*"/;

/** Returns the token that a secret holds, or nothing if it is a password. A line end around a token is dropped. */
export function tokenIn(secret: string): string | undefined {
  const text = secret.trim();
  const header = THREE_PARTS.exec(text)?.[1];
  return header && HEADER_START.test(Buffer.from(header, 'base64url').toString()) ? text : undefined;
}

export const badToken = (problem: string): Refusal => new Refusal(401, `WRONGPASS the token ${problem}`);

/** @throws Refusal */
export async function readToken(token: string, settings: Settings): Promise<Claims> {
  if (token.length > MAX_TOKEN_BYTES) throw badToken(`is over the limit of ${MAX_TOKEN_BYTES} bytes`);
  const options = {
    algorithms: [TOKEN_ALGORITHM],
    audience: TOKEN_AUDIENCE,
    requiredClaims: ['exp'],
    clockTolerance: CLOCK_SKEW_SECONDS,
  };
  const { payload } = await jwtVerify(token, Buffer.from(settings.httpTokenSecret), options).catch((error: unknown) => {
    if (!(error instanceof JOSEError)) throw error;
    throw badToken(error instanceof JWTExpired ? 'has expired' : `is not valid: ${error.message}`);
  });
  const { exp, db = 0, sub = 'anonymous' } = payload;
  // The tolerance is for `nbf` alone: a token never outlives its `exp`.
  if (exp! * 1000 <= Date.now()) throw badToken('has expired');
  if (exp! > Date.now() / 1000 + settings.httpMaxTokenSeconds + CLOCK_SKEW_SECONDS) {
    throw badToken(`lasts longer than http-max-token-ttl, which is ${settings.httpMaxTokenSeconds} seconds`);
  }
  if (!Number.isInteger(db) || typeof sub !== 'string')
    throw badToken('must have an integer as db and a string as sub');
  const [read, write, channels] = ['read', 'write', 'channels'].map((claim) => {
    const patterns = payload[claim] ?? [];
    if (Array.isArray(patterns) && patterns.every((it) => typeof it === 'string')) return patterns;
    throw badToken(`must have an array of strings as ${claim}`);
  });
  return {
    read,
    write,
    channels,
    scripts: payload.scripts === true,
    database: db as number,
    subject: sub,
    expiresAtMs: exp! * 1000,
  };
}
