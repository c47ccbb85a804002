// Users as the lines of a config file or an ACL file have them.
import { CommandError, type Engine } from '@setwise/engine/internal';
import { latin1Of, spanOf, spanOfLatin1 } from '@setwise/protocol';
import { isDeepStrictEqual } from 'node:util';
import { settingText } from '../settings/config-syntax.js';
import { shownName } from '../settings/secrets.js';

export type Users = Engine['users'];
/** A user's name and then its rules. */
export type UserLine = readonly string[];

/** The engine's names and rules have one character per byte. */
export const asBytes = (text: string): string => latin1Of(spanOf(text));
const asText = (bytes: string): string => settingText(spanOfLatin1(bytes));

export const linesOf = (users: Users): UserLine[] => users.describe().map((line) => line.slice(1).map(asText));

/** Whether the user is exactly as this line defines it. */
export function stillHolds(users: Users, [name, ...rules]: UserLine): boolean {
  return isDeepStrictEqual(users.unlisted(name, rules.map(asBytes)).permissions, users.get(asBytes(name))?.permissions);
}

/** The line must have no fault. */
export function define(users: Users, [name, ...rules]: UserLine): void {
  users.set(asBytes(name), ['reset', ...rules.map(asBytes)]);
}

function refusalOf(users: Users, name: string, rules: readonly string[]): string | undefined {
  try {
    users.unlisted(asBytes(name), rules.map(asBytes));
    return undefined;
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return error.message.replace(/^ERR /, '');
  }
}

/** What is wrong with a line, if anything is. It changes no user. */
export function faultOf(users: Users, [name, ...rules]: UserLine): string | undefined {
  if (/[\s\0]/.test(name)) return `user ${shownName(name)}: Usernames can't contain spaces or null characters`;
  const message = refusalOf(users, name, rules);
  if (message === undefined) return undefined;
  const index = rules.findIndex((_, last) => refusalOf(users, name, rules.slice(0, last + 1)) === message);
  // A bad rule may hold a password, or be the rest of one that has a space in it.
  const isCommandRule = /^[-+]@?[\w|.-]+$/.test(rules[index]) && !/^[<>]/.test(rules[index - 1] ?? '');
  const cause = isCommandRule ? message : message.replace(/ '.*'(?=: |\.$)/s, '');
  return `user ${shownName(name)}: ${cause} (rule ${index + 1})`;
}
