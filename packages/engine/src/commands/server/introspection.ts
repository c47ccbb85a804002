import { Request, spanOfLatin1, viewOf } from '@setwise/protocol';
import { CommandError, syntaxError } from '../../errors/command-error.js';
import { Glob } from '../../patterns/glob.js';
import { writeSpan, writeTree, type Tree } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import type { CommandTable } from '../../sessions/command-table.js';
import { command, type Command } from '../../sessions/command.js';
import { Args } from '../../specs/args.js';
import { CATEGORIES, keysOrNone, type KeyContext } from '../../specs/command-spec.js';
import { commandDocs, commandInfo, familyDocs, familyInfo } from './describe-command.js';

const categories = ['slow', 'connection'] as const;

/** The commands that the arguments name, or all. */
function namedIds(commands: CommandTable, { args }: Call): string[] {
  if (args.count <= 2) return commands.families.map(({ id }) => id);
  return args.from(2).map((_, i) => args.word(2 + i).toLowerCase());
}

function replyWithInfo(commands: CommandTable, call: Call): void {
  const infoOf = (id: string): Tree => {
    const [family, single] = [commands.family(id), commands.get(id)];
    return family ? familyInfo(family) : single ? commandInfo(single) : null;
  };
  writeTree(call.reply, namedIds(commands, call).map(infoOf));
}

function listFilter(commands: CommandTable, { args }: Call): (id: string) => boolean {
  if (args.count === 2) return () => true;
  if (args.count !== 5 || args.word(2) !== 'FILTERBY') throw syntaxError();
  switch (args.word(3)) {
    case 'MODULE':
      return () => false;
    case 'ACLCAT': {
      const category = CATEGORIES.find((name) => name.toUpperCase() === args.word(4));
      return (id) => category !== undefined && (commands.get(id)?.isIn(category) ?? category === 'slow');
    }
    case 'PATTERN': {
      const glob = new Glob(spanOfLatin1(args.latin1(4).toLowerCase()));
      return (id) => glob.matches(spanOfLatin1(id));
    }
    default:
      throw syntaxError();
  }
}

export const introspectionCommands = (commands: CommandTable, context: KeyContext): Command[] => [
  command({
    name: 'COMMAND',
    summary: 'Describe every command.',
    arity: -1,
    categories,
    run: (call) => replyWithInfo(commands, call),
  }),
  command({
    name: 'COMMAND INFO',
    syntax: '[command-name [command-name ...]]',
    summary: "Get commands' arity, flags, keys and categories.",
    arity: -2,
    categories,
    run: (call) => replyWithInfo(commands, call),
  }),
  command({
    name: 'COMMAND COUNT',
    summary: 'Count the commands.',
    arity: 2,
    categories,
    run: ({ reply }) => reply.integer(commands.families.length),
  }),
  command({
    name: 'COMMAND DOCS',
    syntax: '[command-name [command-name ...]]',
    summary: "Get commands' syntax and summary.",
    arity: -2,
    categories,
    run(call) {
      const docs: Record<string, Tree> = {};
      for (const id of namedIds(commands, call)) {
        const [family, single] = [commands.family(id), commands.get(id)];
        if (family) docs[id] = familyDocs(family);
        else if (single) docs[id] = commandDocs(single);
      }
      writeTree(call.reply, docs);
    },
  }),
  command({
    name: 'COMMAND LIST',
    syntax: '[FILTERBY <MODULE module-name | ACLCAT category | PATTERN pattern>]',
    summary: "List the commands' names.",
    arity: -2,
    categories,
    run(call) {
      const ids = commands.families.flatMap(({ id, subcommands }) => [
        id,
        ...[...subcommands.values()].map((it) => it.id),
      ]);
      writeTree(call.reply, ids.filter(listFilter(commands, call)));
    },
  }),
  command({
    name: 'COMMAND GETKEYS',
    syntax: 'command arg [arg ...]',
    summary: 'Find the keys in a command, those in an expression too.',
    arity: -4,
    categories,
    run({ args, reply }) {
      const request = Request.of(args.from(2).map(viewOf));
      let target: Command;
      try {
        target = commands.resolve(request);
      } catch {
        throw new CommandError('ERR Invalid command specified');
      }
      if (!target.record.keys) throw new CommandError('ERR The command has no key arguments');
      if (!target.accepts(request.count))
        throw new CommandError('ERR Invalid number of arguments specified for command');
      const uses = keysOrNone(target, new Args(request), context);
      if (uses.length === 0) throw new CommandError('ERR Invalid arguments specified for command');
      reply.array(uses.length);
      for (const { key } of uses) writeSpan(reply, key);
    },
  }),
];
