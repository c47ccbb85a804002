// A password that is mistyped into a setting's name or a file's path must not come back in a message.

import { ROWS_BY_NAME } from './table.js';

const SECRET_NAMES = [...ROWS_BY_NAME]
  .flatMap(([name, { isSecret }]) => (isSecret ? [name] : []))
  .concat('tls-client-key-file-pass');
const ANY_SECRET = `(?:${SECRET_NAMES.join('|')})`;
const SECRET_WITH_VALUE = new RegExp(`\\b(${ANY_SECRET})[\\s=:].*`, 'is');
/** Ordinary names start with `user` too, so they are not cut there. */
const STARTS_AS_SECRET = new RegExp(`^-*(?!user)${ANY_SECRET}`, 'i');

export const isSecretSetting = (name: string): boolean => SECRET_NAMES.includes(name.toLowerCase());

/** An unknown name up to where a value may have been joined to it, as in `requirepass=word`. */
export function shownName(name: string): string {
  const [start] = STARTS_AS_SECRET.exec(name) ?? /^[\w.-]*/.exec(name)!;
  return start === name ? name : `${start}...`;
}

/** A path without the password that it holds if it was meant as a flag or a URL. */
export const shownPath = (path: string): string =>
  path.replace(SECRET_WITH_VALUE, '$1...').replace(/:\/.*@/s, '://...@');
