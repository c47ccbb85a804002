import { latin1Of, spanOf } from '@setwise/protocol';
import type { Bytes } from '../backend/backend.js';

const MAX_SHOWN_CHARACTERS = 500;
/** What cannot be seen, or would reorder the text around it. The joiner of emoji sequences is let be. */
const INVISIBLE = /(?!\u200d)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;
const SHORT_ESCAPES: Record<string, string | undefined> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const hexOf = (character: string, digits: number): string =>
  character.codePointAt(0)!.toString(16).padStart(digits, '0');

export const codePointOf = (character: string): string => `U+${hexOf(character, 4).toUpperCase()}`;

export const isOneCharacter = (value: Bytes): value is string => typeof value === 'string' && /^.$/su.test(value);

/** For the eye only: cut short, with escapes for invisible characters and for bytes that are not text. */
export function shown(value: Bytes, maxCharacters = MAX_SHOWN_CHARACTERS): string {
  if (value.length === 0) return '""';
  const start = value.slice(0, maxCharacters);
  const text =
    typeof start === 'string'
      ? start.replace(INVISIBLE, (character) => SHORT_ESCAPES[character] ?? `\\u{${hexOf(character, 2)}}`)
      : latin1Of(spanOf(start)).replace(/[^ -~]/g, (byte) => `\\x${hexOf(byte, 2)}`);
  return value.length > maxCharacters ? `${text}…` : text;
}

/** Equal exactly when the values are. */
export const identityOf = (value: Bytes): string =>
  typeof value === 'string' ? `t${value}` : `b${latin1Of(spanOf(value))}`;

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function textOrBytes(bytes: Uint8Array): Bytes {
  try {
    return utf8.decode(bytes);
  } catch {
    return bytes;
  }
}

/** Orders names as people do: `day:9` comes before `day:10`. */
export const byName = new Intl.Collator('en', { numeric: true }).compare;
