import { command, CommandError, type Command } from '@setwise/engine/internal';
import { spanOfLatin1 } from '@setwise/protocol';
import { readFileSync, realpathSync } from 'node:fs';
import { replaceFile } from '../settings/replace-file.js';
import { shownName } from '../settings/secrets.js';
import { asBytes, define, faultOf, type UserLine, type Users } from './user-lines.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;
const NO_FILE =
  'ERR This instance is not configured to use an ACL file. Set aclfile, or keep the users in the config file with CONFIG REWRITE.';

/** The decoder drops the byte order mark that some editors write. */
const readText = (path: string): string => new TextDecoder('utf-8', { fatal: true }).decode(readFileSync(path));

/**
 * Makes the users those of the file, and returns its faults. If it has any, nothing changes. As in Redis, words are
 * parted by spaces and have no quotes. A file that does not name the default user leaves it as it is.
 */
export function loadAclFile(users: Users, path: string): string[] {
  let text: string;
  try {
    text = readText(path);
  } catch (error) {
    return [`the ACL file ${path} cannot be read: ${(error as Error).message}`];
  }
  const lines = new Map<string, UserLine>();
  const faults: string[] = [];
  for (const [index, row] of text.split('\n').entries()) {
    const [keyword, ...line] = row.split(/[ \t\r]+/).filter(Boolean);
    if (keyword === undefined || keyword.startsWith('#')) continue;
    const place = `${path}:${index + 1}`;
    if (keyword !== 'user' || line.length === 0) {
      faults.push(`${place}: a line should start with the word user and a name`);
      continue;
    }
    const name = asBytes(line[0]);
    const fault = lines.has(name) ? `user ${shownName(line[0])} is defined twice` : faultOf(users, line);
    if (fault !== undefined) faults.push(`${place}: ${fault}`);
    lines.set(name, line);
  }
  if (faults.length > 0) return faults;
  for (const line of lines.values()) define(users, line);
  for (const name of users.names) if (name !== 'default' && !lines.has(name)) users.delete(name);
  return [];
}

export function aclFileCommands(users: Users, path: string): Command[] {
  const load = command({
    name: 'ACL LOAD',
    summary: 'Replace the users with those of the `aclfile`. If the file has a fault, nothing changes.',
    arity: 2,
    categories: ADMIN,
    run({ reply }) {
      if (path === '') throw new CommandError(NO_FILE);
      const faults = loadAclFile(users, path);
      if (faults.length > 0) throw new CommandError(`ERR ${faults.join('; ')}. No user was changed.`);
      reply.status('OK');
    },
  });
  const save = command({
    name: 'ACL SAVE',
    summary: 'Write the users to the `aclfile`.',
    arity: 2,
    categories: ADMIN,
    run({ reply }) {
      if (path === '') throw new CommandError(NO_FILE);
      const lines = users.describe().map((words) => spanOfLatin1(words.join(' ')));
      try {
        replaceFile(realpathSync(path), lines);
      } catch (error) {
        throw new CommandError(`ERR The ACL file was not saved: ${(error as Error).message}`);
      }
      reply.status('OK');
    },
  });
  return [load, save];
}
