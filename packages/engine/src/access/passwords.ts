import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { viewOf, type Span } from '@setwise/protocol';

export const hashPassword = (password: Span): string => bytesToHex(sha256(viewOf(password)));

/** Takes the same time wherever, and whether, the hashes differ. */
export function isAmong(password: Span, hashes: readonly string[]): boolean {
  const given = hashPassword(password);
  let matches = 0;
  for (const hash of hashes) {
    let difference = 0;
    for (let i = 0; i < given.length; i++) difference |= given.charCodeAt(i) ^ hash.charCodeAt(i);
    matches |= Number(difference === 0);
  }
  return matches !== 0;
}
