import { copyOf, latin1Of, spanOf } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import type { PatternIndex } from '../../keyspace/pattern-index.js';
import { LiveFacets } from '../../query/live/live-facets.js';
import { LiveTop } from '../../query/live/live-top.js';
import { MAX_LIVE_ROWS } from '../../query/live/live-view.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { Subject } from '../../watches/topic.js';
import type { Watches } from '../../watches/watches.js';
import { refuseWithout } from './members.js';
import { limitOf, queryCommand, READ, type Query } from './query-command.js';

/** What the options ask a watch to show, if that is not the members or their number. */
function viewAskedFor(call: Call, query: Query): Subject['view'] {
  const { options } = query;
  const index = options.get('BY') ?? options.get('FACETS');
  if (['COUNT', 'BY', 'FACETS'].filter((option) => options.has(option)).length > 1)
    throw new CommandError('ERR give only one of COUNT, BY and FACETS');
  refuseWithout('BY', query, 'DESC');
  if (index === undefined) {
    if (options.has('LIMIT')) throw new CommandError('ERR LIMIT needs BY or FACETS');
    return undefined;
  }
  const name = spanOf(copyOf(call.args.at(index)));
  const given = limitOf(call, query);
  const limit = given === Infinity && options.has('FACETS') ? MAX_LIVE_ROWS : given;
  if (limit > MAX_LIVE_ROWS) throw new CommandError(`ERR a live list needs a LIMIT from 1 to ${MAX_LIVE_ROWS}`);
  const identity = `${limit} ${JSON.stringify(latin1Of(name))}`;
  if (options.has('FACETS')) {
    query.scope.admitPattern?.(name);
    return { identity: `facets ${identity}`, hasPattern: true, create: (live) => new LiveFacets(live, name, limit) };
  }
  call.db.findSortedSet(name);
  const isReversed = options.has('DESC');
  return {
    identity: `top ${isReversed} ${identity}`,
    hasPattern: false,
    create: (live) => new LiveTop(live, name, isReversed, limit),
  };
}

export const watchCommands = (watches: Watches, patternIndex: PatternIndex): Command[] => [
  queryCommand(
    {
      name: 'SQ.WATCH',
      summary:
        'Follow the result: answers an id, then pushes each change of its members, its COUNT, its first members BY score, or its FACETS.',
      fixed: ['expression'],
      options: ['COUNT', 'BY key', 'DESC', 'FACETS pattern', 'LIMIT count'],
      categories: READ,
      flags: ['no_multi', 'denyoom'],
      run(call, query) {
        const { reply, session } = call;
        const { expression, options, scope } = query;
        if (reply.protocol === 2 && !session.transport.deliver) {
          throw new CommandError('ERR SQ.WATCH pushes its changes, which needs RESP3: send HELLO 3 first');
        }
        reply.integer(
          watches.add(session, { expression, scope, view: viewAskedFor(call, query) }, options.has('COUNT')),
        );
      },
    },
    patternIndex,
  ),
  command({
    name: 'SQ.UNWATCH',
    syntax: 'id',
    summary: 'End a watch. Answers 1, or 0 if there was none.',
    arity: 2,
    categories: ['read', 'set', 'fast'],
    run: ({ args, reply, session }) => reply.integer(watches.end(session, args.integer(1)) ? 1 : 0),
  }),
];
