import { compareSpans, copyOf, spanOf, viewOf } from '@setwise/protocol';
import { CommandError, excerpt, syntaxError } from '../../errors/command-error.js';
import type { MatchedKey } from '../../query/expressions/binding.js';
import { nameInPart, wholeNameOf } from '../../query/expressions/part-names.js';
import { countFacets } from '../../query/facets.js';
import { byBytes } from '../../query/merging.js';
import { writeSpan } from '../../replies/values.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import { NO_MEMBER } from '../../storage/index.js';
import { setOf } from '../../values/set/set-of.js';
import { setType } from '../../values/set/set-type.js';
import { findMembers } from '../arguments/members.js';
import { partCountAt, Parts } from '../parts/parts.js';
import { replyWithNames } from './merged-members.js';
import { READ, scopeOf, type QueryContext } from './query-command.js';

function listHoldersInParts(call: Call, context: QueryContext): void | Promise<void> {
  const { args } = call;
  if (args.count !== 5 || args.word(3) !== 'PARTS') throw syntaxError();
  const member = copyOf(args.at(2));
  return Parts.run(context, call, partCountAt(args, 4), function* (parts) {
    const lists = yield* parts.ask<string[]>((part) => ['SQ.SETSOF', viewOf(nameInPart(args.at(1), part)), member]);
    replyWithNames(call, parts, [...new Set(lists.flat().map(wholeNameOf))].sort(byBytes));
  });
}

/** The commands that start from members, and look for them in the keys that match a pattern. */
export const byMemberCommands = (context: QueryContext): Command[] => [
  command({
    name: 'SQ.SETSOF',
    syntax: 'pattern member [PARTS count]',
    summary: 'List the sets and sorted sets that match the pattern and have the member, in the order of their names.',
    arity: -3,
    // It names no key, and sees only those that its user may read.
    keys: () => [],
    isSplit: (args) => args.count > 3,
    categories: READ,
    flags: ['waits'],
    run(call) {
      const { args, db, reply, storage } = call;
      if (args.count > 3) return listHoldersInParts(call, context);
      const member = storage.members.find(args.at(2));
      const holders = scopeOf(call, context.patternIndex)
        .matching(args.at(1))
        .filter(({ members }) => storage.algebra.has(members, member));
      const names = holders.map(({ row }) => db.table.names.span(row)).sort(compareSpans);
      reply.array(names.length);
      for (const name of names) writeSpan(reply, name);
    },
  }),
  command({
    name: 'SQ.FORGET',
    syntax: 'pattern member [member ...]',
    summary: 'Remove members from every set and sorted set that matches the pattern, and count the removals.',
    arity: -3,
    keys: () => [],
    categories: ['write', 'set', 'slow'],
    flags: ['all_keys'],
    run(call) {
      const { args, db, reply, session, storage } = call;
      const ids = findMembers(call, 2)
        .slice(0, args.count - 2)
        .filter((id) => id !== NO_MEMBER);
      const keys = scopeOf(call, context.patternIndex).matching(args.at(1));
      const set = setOf(storage, ids);
      let holders: MatchedKey[];
      try {
        const counts = countFacets(storage, set, keys);
        holders = keys.filter((_, i) => counts[i] > 0);
      } finally {
        storage.sets.free(set);
      }
      const names = holders.map(({ row }) => spanOf(copyOf(db.table.names.span(row))));
      // To leave a member in some of the keys, and say nothing, would defeat the command's purpose.
      const refused = names.find((name) => !session.user.mayRunOn(call.command, [{ key: name, access: 'write' }]));
      if (refused)
        throw new CommandError(
          `NOPERM this user has no permissions to write the key '${excerpt(refused)}', so nothing was removed`,
        );
      let removals = 0;
      for (const name of names) {
        if (db.findType(name) === setType) removals += db.members.remove(name, ids.slice(), ids.length, 'srem');
        else removals += db.scores.remove(name, ids.slice(), ids.length, 'zrem');
      }
      reply.integer(removals);
    },
  }),
];
