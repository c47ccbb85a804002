import { JOSEError, JWTExpired } from 'jose/errors';
import { jwtVerify } from 'jose/jwt/verify';
import type { Settings } from '../settings.js';
import { TOKEN_ALGORITHM, TOKEN_AUDIENCE, type TokenGrant } from './mint-token.js';
import { Refusal } from './refusal.js';

export type Claims = Required<Omit<TokenGrant, 'ttlSeconds'>> & { readonly expiresAtMs: number };

/** Allows for the minting machine's clock being ahead. */
const CLOCK_SKEW_SECONDS = 60;

export const isTokenShaped = (text: string): boolean => /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/.test(text);

export const badToken = (problem: string): Refusal => new Refusal(401, `WRONGPASS the token ${problem}`);

/** @throws Refusal */
export async function readToken(token: string, settings: Settings): Promise<Claims> {
  const options = { algorithms: [TOKEN_ALGORITHM], audience: TOKEN_AUDIENCE, requiredClaims: ['exp'] };
  const { payload } = await jwtVerify(token, Buffer.from(settings.httpTokenSecret), options).catch((error: unknown) => {
    if (!(error instanceof JOSEError)) throw error;
    throw badToken(error instanceof JWTExpired ? 'has expired' : `is not valid: ${error.message}`);
  });
  const { exp, db = 0, sub = 'anonymous' } = payload;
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
  return { read, write, channels, database: db as number, subject: sub, expiresAtMs: exp! * 1000 };
}
