import { aclFileCommands, loadAclFile } from '../access/acl-file.js';
import { asBytes, define, faultOf, linesOf, stillHolds } from '../access/user-lines.js';
import { refuseIfAny } from '../settings/directive.js';
import { StartError } from '../start-error.js';
import type { Wiring } from './wiring.js';

/** Hands passwords and users to the engine, and forgets them. `requirepass` has the last word on the default user. */
export const wireAccess: Wiring = ({ engine: { commands, users }, settings, afterChange, onRewrite }) => {
  const openDefault = linesOf(users)[0];
  /** The config file can hold no hash beside an ACL file, so CONFIG REWRITE then needs the password itself. */
  let keptPassword = '';
  const applyPassword = (): void => {
    if (settings.aclFile !== '') keptPassword = settings.password;
    users.set('default', ['resetpass', settings.password === '' ? 'nopass' : `>${asBytes(settings.password)}`]);
    settings.password = '';
  };

  const { aclFile } = settings;
  commands.add(...aclFileCommands(users, aclFile));
  if (aclFile !== '' && settings.users.length > 0) {
    throw new StartError(
      'Users come from aclfile or from `user` lines, not from both. Move the lines into the ACL file.',
    );
  }
  refuseIfAny(settings.users.flatMap((line) => faultOf(users, line) ?? []));
  for (const line of settings.users) define(users, line);
  if (aclFile !== '') refuseIfAny(loadAclFile(users, aclFile));
  settings.users = [];
  if (settings.password !== '') applyPassword();

  // The old password is forgotten, so it could not be put back.
  afterChange(['password'], applyPassword);
  onRewrite((included) => {
    if (aclFile !== '') return { password: keptPassword };
    const inherited = new Map([openDefault, ...included.users].map((line) => [line[0], line]));
    // A copy of an unchanged user would hide later edits of the included file.
    const changed = linesOf(users).filter(([name]) => !inherited.has(name) || !stillHolds(users, inherited.get(name)!));
    // No line removes a user, so one that was deleted is left with no login and no rights.
    const deleted = [...inherited.keys()].filter((name) => !users.get(asBytes(name)));
    return { users: [...changed, ...deleted.map((name) => [name, 'off'])] };
  });
  return undefined;
};
