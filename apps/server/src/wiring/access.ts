import { CommandError } from '@setwise/engine/host';
import { latin1Of, spanOf, spanOfLatin1 } from '@setwise/protocol';
import { isDeepStrictEqual } from 'node:util';
import { settingText } from '../settings/config-syntax.js';
import { StartError } from '../start-error.js';
import type { Wiring } from './wiring.js';

/** The engine's names and rules have one character per byte. */
const asBytes = (text: string): string => latin1Of(spanOf(text));
const asText = (bytes: string): string => settingText(spanOfLatin1(bytes));

/** Hands passwords and users to the engine, and forgets them. `requirepass` has the last word on the default user. */
export const wireAccess: Wiring = ({ engine: { users }, settings, afterChange, onRewrite }) => {
  const [openDefault] = users.describe();
  const applyPassword = (): void => {
    users.set('default', ['resetpass', settings.password === '' ? 'nopass' : `>${asBytes(settings.password)}`]);
    settings.password = '';
  };

  for (const [name, ...rules] of settings.users) {
    try {
      users.set(asBytes(name), ['reset', ...rules.map(asBytes)]);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      // A rule that is about no command, key or channel may be a mistyped password.
      throw new StartError(`user ${name}: ${error.message.replace(/^ERR | '[^-+~&%].*'(?=: )/gs, '')}`);
    }
  }
  settings.users = [];
  if (settings.password !== '') applyPassword();

  // The old password is forgotten, so it could not be put back.
  afterChange(['password'], applyPassword);
  onRewrite(() => {
    const lines = users.describe().filter((line) => !isDeepStrictEqual(line, openDefault));
    return { users: lines.map((line) => line.slice(1).map(asText)) };
  });
  return undefined;
};
