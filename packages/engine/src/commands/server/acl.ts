import { latin1Of } from '@setwise/protocol';
import { describeRules } from '../../access/rules.js';
import type { Permissions } from '../../access/user.js';
import type { Users } from '../../access/users.js';
import { CommandError, excerpt, wrongSubcommand } from '../../errors/command-error.js';
import { writeTree } from '../../replies/values.js';
import type { CommandTable } from '../../sessions/command-table.js';
import { command, type Command } from '../../sessions/command.js';
import { CATEGORIES } from '../../specs/command-spec.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;

function accessOf(permissions: Permissions): Record<string, string> {
  const { commands, keys, channels } = describeRules(permissions);
  return { commands: commands.join(' '), keys: keys.join(' '), channels: channels.join(' ') };
}

export const aclCommands = (users: Users, commands: CommandTable): Command[] => [
  command({
    name: 'ACL SETUSER',
    syntax: 'username [rule [rule ...]]',
    summary: 'Make or change a user.',
    arity: -3,
    categories: ADMIN,
    flags: ['secret'],
    run({ args, reply }) {
      users.set(args.latin1(2), args.from(3).map(latin1Of));
      reply.status('OK');
    },
  }),
  command({
    name: 'ACL GETUSER',
    syntax: 'username',
    summary: 'Describe a user.',
    arity: 3,
    categories: ADMIN,
    run({ args, reply }) {
      const permissions = users.get(args.latin1(2))?.permissions;
      if (!permissions) return reply.nil();
      const { flags } = describeRules(permissions);
      const rest = {
        passwords: permissions.passwordHashes,
        ...accessOf(permissions),
        selectors: (permissions.selectors ?? []).map(accessOf),
      };
      reply.map(1 + Object.keys(rest).length);
      reply.text('flags');
      reply.set(flags.length);
      for (const item of [...flags, ...Object.entries(rest).flat()]) writeTree(reply, item);
    },
  }),
  command({
    name: 'ACL DELUSER',
    syntax: 'username [username ...]',
    summary: 'Delete users, and close their connections.',
    arity: -3,
    categories: ADMIN,
    run({ args, reply }) {
      const names = args.from(2).map(latin1Of);
      if (names.includes('default')) throw new CommandError("ERR The 'default' user cannot be removed");
      reply.integer(names.filter((name) => users.delete(name)).length);
    },
  }),
  command({
    name: 'ACL LIST',
    summary: 'List the users with their rules.',
    arity: 2,
    categories: ADMIN,
    run: ({ reply }) =>
      writeTree(
        reply,
        users.describe().map((words) => words.join(' ')),
      ),
  }),
  command({
    name: 'ACL USERS',
    summary: "List the users' names.",
    arity: 2,
    categories: ADMIN,
    run: ({ reply }) => writeTree(reply, users.names),
  }),
  command({
    name: 'ACL WHOAMI',
    summary: "Name this connection's user.",
    arity: 2,
    categories: ['slow'],
    run: ({ reply, session }) => writeTree(reply, session.user.name),
  }),
  command({
    name: 'ACL CAT',
    syntax: '[category]',
    summary: 'List the categories, or the commands in one.',
    arity: -2,
    categories: ['slow'],
    run({ args, reply }) {
      if (args.count > 3) throw wrongSubcommand('ACL', args.at(1));
      if (args.count === 2) return writeTree(reply, CATEGORIES);
      const category = CATEGORIES.find((name) => name.toUpperCase() === args.word(2));
      if (!category) throw new CommandError(`ERR Unknown category '${excerpt(args.at(2))}'`);
      writeTree(
        reply,
        commands.all.filter((it) => it.isIn(category)).map(({ id }) => id),
      );
    },
  }),
];
