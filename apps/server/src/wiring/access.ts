import { isDeepStrictEqual } from 'node:util';
import { CommandError, type Engine } from '@setwise/engine/internal';
import { latin1Of, spanOf, spanOfLatin1 } from '@setwise/protocol';
import { settingText } from '../settings/config-syntax.js';
import { refuseIfAny } from '../settings/directive.js';
import { shownName } from '../settings/secrets.js';
import type { Wiring } from './wiring.js';

type Users = Engine['users'];
/** A user's name and then its rules. */
type UserLine = readonly string[];

/** The engine's names and rules have one character per byte. */
const asBytes = (text: string): string => latin1Of(spanOf(text));
const asText = (bytes: string): string => settingText(spanOfLatin1(bytes));

/** Hands passwords and users to the engine, and forgets them. `requirepass` has the last word on the default user. */
export const wireAccess: Wiring = ({ engine: { users }, settings, afterChange, onRewrite }) => {
  const openDefault = linesOf(users)[0];
  const applyPassword = (): void => {
    users.set('default', ['resetpass', settings.password === '' ? 'nopass' : `>${asBytes(settings.password)}`]);
    settings.password = '';
  };

  refuseIfAny(settings.users.flatMap((line) => define(users, line)));
  settings.users = [];
  if (settings.password !== '') applyPassword();

  // The old password is forgotten, so it could not be put back.
  afterChange(['password'], applyPassword);
  onRewrite((included) => {
    const inherited = new Map([openDefault, ...included.users].map((line) => [line[0], line]));
    // A copy of an unchanged user would hide later edits of the included file.
    const changed = linesOf(users).filter(([name]) => !inherited.has(name) || !stillHolds(users, inherited.get(name)!));
    // No line removes a user, so one that was deleted is left with no login and no rights.
    const deleted = [...inherited.keys()].filter((name) => !users.get(asBytes(name)));
    return { users: [...changed, ...deleted.map((name) => [name, 'off'])] };
  });
  return undefined;
};

const linesOf = (users: Users): UserLine[] => users.describe().map((line) => line.slice(1).map(asText));

/** Whether the user is exactly as this line defines it. */
function stillHolds(users: Users, [name, ...rules]: UserLine): boolean {
  return isDeepStrictEqual(users.unlisted(name, rules.map(asBytes)).permissions, users.get(asBytes(name))?.permissions);
}

/** Defines a user, and returns what is wrong with its line. */
function define(users: Users, [name, ...rules]: UserLine): string[] {
  // Rules are applied one at a time, so that a message can count them.
  for (const [index, rule] of ['reset', ...rules].entries()) {
    try {
      users.set(asBytes(name), [asBytes(rule)]);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      // A bad name or rule may hold a password, or be the rest of one that has a space in it.
      const isCommandRule = /^[-+]@?[\w|.-]+$/.test(rule) && !/^[<>]/.test(rules[index - 2] ?? '');
      const message = error.message.replace(/^ERR /, '');
      const cause = isCommandRule ? message : message.replace(/ '.*'(?=: )/s, '');
      return [`user ${shownName(name)}: ${cause}${index > 0 ? ` (rule ${index})` : ''}`];
    }
  }
  return [];
}
