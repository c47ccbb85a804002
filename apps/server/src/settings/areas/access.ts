import { rowsOf, type SettingsArea } from '../setting.js';
import { path, SettingError, text, type ValueType } from '../values.js';

/** What is still to be handed to the engine, which keeps only hashes of passwords. */
export interface AccessSettings {
  password: string;
  /** Each is a name and then its rules. */
  users: readonly (readonly string[])[];
  aclFile: string;
}

export const ACCESS_DEFAULTS: Readonly<AccessSettings> = { password: '', users: [], aclFile: '' };

const row = rowsOf<AccessSettings>();

const users: ValueType<AccessSettings['users']> = {
  syntax: 'name rule ...',
  isList: true,
  parse(words, current) {
    if (words.length === 0) throw new SettingError('wrong number of arguments');
    return [...current.filter(([name]) => name !== words[0]), words];
  },
  format: (lines) => lines.flat(),
  lines: (lines) => lines,
};

export const ACCESS: SettingsArea<keyof AccessSettings> = {
  title: 'Access',
  rows: [
    row('requirepass', 'password', text('password'), {
      isSecret: true,
      summary: 'The password of the default user. If it is empty, clients need no password.',
    }),
    row('user', 'users', users, {
      change: 'start',
      isSecret: true,
      summary:
        'A user, with rules as ACL SETUSER takes them. Give it once for each user. A later file, or a flag, replaces the whole user.',
    }),
    row('aclfile', 'aclFile', path, {
      change: 'start',
      summary:
        'A file of `user` lines, to use instead of the setting `user`. ACL LOAD reads it again, and ACL SAVE writes it.',
    }),
  ],
};
