import { type Command, CommandError, type Engine, Glob, type Permissions } from '@setwise/engine/internal';
import { spanOfLatin1 } from '@setwise/protocol';
import { type FindNode, order } from '../commands/parts.js';

/** One selector of a user, as it travels between nodes. ACL rules would not do: they cannot spell every token's patterns. */
type Selector = [
  allowsByDefault: boolean,
  commands: [allows: boolean, subject: string][],
  keys: [pattern: string, reads: boolean, writes: boolean][],
  channels: string[],
];

/** What a user may do, as the argument of CLUSTER ACTAS. It holds no password. */
export function rightsOf(permissions: Permissions): string {
  const selectors = [permissions, ...(permissions.selectors ?? [])].map(
    ({ allowsByDefault, commandRules, keyPatterns, channelPatterns }): Selector => [
      allowsByDefault,
      commandRules.map(({ allows, subject }) => [allows, subject]),
      keyPatterns.map(({ text, reads, writes }) => [text, reads, writes]),
      channelPatterns.map(({ text }) => text),
    ],
  );
  return JSON.stringify(selectors);
}

function permissionsOf({ users }: Engine, rights: string): Permissions {
  const none = users.unlisted('', ['on']).permissions;
  const patternOf = (text: unknown): Permissions['channelPatterns'][number] => ({
    text: String(text),
    glob: new Glob(spanOfLatin1(String(text))),
  });
  try {
    const [first, ...selectors] = (JSON.parse(rights) as Selector[]).map(
      ([allowsByDefault, commands, keys, channels]) => ({
        ...none,
        allowsByDefault: allowsByDefault === true,
        commandRules: commands.map(([allows, subject]) => ({ allows: allows === true, subject: String(subject) })),
        keyPatterns: keys.map(([text, reads, writes]) => ({
          ...patternOf(text),
          reads: reads === true,
          writes: writes === true,
        })),
        channelPatterns: channels.map(patternOf),
      }),
    );
    return { ...none, ...first, selectors };
  } catch {
    throw new CommandError('ERR These are not the rights of a user');
  }
}

export const rightsCommands = (findNode: FindNode): Command[] => [
  order(
    findNode,
    {
      name: 'ACTAS',
      syntax: 'rights',
      arity: 3,
      summary: "For nodes: go on with the rights of another node's client.",
    },
    ({ engine }, { args, session }) => {
      // Whoever may make users can already give itself any rights.
      if (!session.user.mayRun(engine.commands.get('acl|setuser')!))
        throw new CommandError('NOPERM To act for its clients, the user that nodes log in as needs +acl|setuser');
      const user = engine.users.unlisted('relayed', []);
      user.permissions = permissionsOf(engine, args.text(2));
      session.logIn(user);
    },
  ),
];
