import { copyOf, latin1Of, slotOfKey, slotOfPattern, spanOf, type Span } from '@setwise/protocol';
import { CommandError } from '../../errors/command-error.js';
import { bind } from '../../query/expressions/binding.js';
import { expressionInPart, nameInPart } from '../../query/expressions/part-names.js';
import { identityOf, type Expression } from '../../query/expressions/terms.js';
import { LiveFacets } from '../../query/live/live-facets.js';
import { LiveTop } from '../../query/live/live-top.js';
import { MAX_LIVE_ROWS } from '../../query/live/live-view.js';
import { MergedResult, type Shape } from '../../query/live/merged-result.js';
import type { CommandScope } from '../../query/scopes.js';
import type { Call } from '../../sessions/call.js';
import { command, type Command } from '../../sessions/command.js';
import type { MergedSubject } from '../../watches/merged-topic.js';
import type { Subject } from '../../watches/topic.js';
import type { Watches } from '../../watches/watches.js';
import { feedFromHere, feedFromSites } from '../parts/feeds.js';
import type { SiteRequest } from '../parts/sites.js';
import { refuseWithout } from './members.js';
import {
  commandOfSyntax,
  limitOf,
  partsReadBy,
  placeholdersOf,
  READ,
  scopeOf,
  wordsOfOptions,
  type QueryArguments,
  type QueryContext,
  type QuerySyntax,
} from './query-command.js';

const WATCH: QuerySyntax = {
  name: 'SQ.WATCH',
  summary:
    'Follow the result: answers an id, then pushes each change of its members, its COUNT, its first members BY score, or its FACETS.',
  fixed: ['expression'],
  options: ['COUNT', 'BY key', 'DESC', 'FACETS pattern', 'LIMIT count'],
  categories: READ,
  flags: ['no_multi', 'denyoom'],
};

/** What one part's watch reads and shows. `name` is the key of BY or the pattern of FACETS. */
interface Watched {
  readonly part: number | undefined;
  readonly expression: Expression;
  readonly name: Span | undefined;
  readonly shape: Shape;
}

function shapeAskedFor(call: Call, query: QueryArguments): Shape {
  const { options } = query;
  if (['COUNT', 'BY', 'FACETS'].filter((option) => options.has(option)).length > 1)
    throw new CommandError('ERR give only one of COUNT, BY and FACETS');
  refuseWithout('BY', query, 'DESC');
  if (!options.has('BY') && !options.has('FACETS')) {
    if (options.has('LIMIT')) throw new CommandError('ERR LIMIT needs BY or FACETS');
    return { kind: options.has('COUNT') ? 'count' : 'members' };
  }
  const given = limitOf(call, query);
  const limit = given === Infinity && options.has('FACETS') ? MAX_LIVE_ROWS : given;
  if (limit > MAX_LIVE_ROWS) throw new CommandError(`ERR a live list needs a LIMIT from 1 to ${MAX_LIVE_ROWS}`);
  return options.has('FACETS') ? { kind: 'facets', limit } : { kind: 'top', limit, isReversed: options.has('DESC') };
}

/** One item for each part, or a single one without PARTS. */
function watchedBy({ args }: Call, query: QueryArguments, shape: Shape): Watched[] {
  const index = query.options.get('BY') ?? query.options.get('FACETS');
  const name = index === undefined ? undefined : spanOf(copyOf(args.at(index)));
  const isSplit = query.partCount !== undefined;
  return partsReadBy(query).map((part) => ({
    part,
    expression: isSplit ? expressionInPart(query.expression, part) : query.expression,
    name: name && nameInPart(name, part),
    // A key that leads no part may still lead the whole.
    shape: isSplit && shape.kind === 'facets' ? { ...shape, limit: MAX_LIVE_ROWS } : shape,
  }));
}

const identityOfView = ({ name, shape }: Watched): string => JSON.stringify([shape, name && latin1Of(name)]);
const keysOf = ({ expression, name, shape }: Watched): Span[] => [
  ...expression.keys,
  ...(shape.kind === 'top' ? [name!] : []),
];
const patternsOf = ({ expression, name, shape }: Watched): Span[] => [
  ...expression.patterns,
  ...(shape.kind === 'facets' ? [name!] : []),
];

/** It throws if a key has the wrong type. */
function subjectOf(scope: CommandScope, watched: Watched): Subject {
  const { expression, name, shape } = watched;
  const identity = identityOfView(watched);
  bind(expression, scope);
  if (shape.kind === 'facets') {
    scope.admitPattern?.(name!);
    return {
      expression,
      scope,
      view: { identity, hasPattern: true, create: (live) => new LiveFacets(live, name!, shape.limit) },
    };
  }
  if (shape.kind !== 'top') return { expression, scope };
  scope.scoresOf(name!);
  return {
    expression,
    scope,
    view: { identity, hasPattern: false, create: (live) => new LiveTop(live, name!, shape.isReversed, shape.limit) },
  };
}

function requestFor(call: Call, query: QueryArguments, watched: Watched): SiteRequest {
  const { part, shape } = watched;
  const [key] = keysOf(watched);
  return {
    // The server that gets a pattern without a slot refuses it.
    slot: key ? slotOfKey(key) : (slotOfPattern(patternsOf(watched)[0]) ?? 0),
    part,
    words: [
      ...[
        WATCH.name,
        copyOf(call.args.at(1)),
        ...wordsOfOptions(call, query, WATCH, ['COUNT', 'BY', 'DESC', 'FACETS']),
      ],
      ...('limit' in shape ? ['LIMIT', shape.limit] : []),
      ...(part === undefined ? [] : ['PART', part]),
      ...placeholdersOf(call, query),
    ],
  };
}

function mergedSubjectOf(
  call: Call,
  query: QueryArguments,
  shape: Shape,
  watches: Watches,
  context: QueryContext,
): MergedSubject {
  const { session, storage } = call;
  const { sites } = context;
  const scope = scopeOf(call, context.patternIndex);
  const parts = watchedBy(call, query, shape);
  const subjects = sites ? [] : parts.map((it) => subjectOf(scope, it));
  const patterns = parts.flatMap(patternsOf);
  const reader = patterns.length > 0 ? scope.reader.identity : '';
  return {
    identity: [
      scope.db.index,
      query.partCount,
      identityOf(query.expression),
      identityOfView({ ...parts[0], shape }),
      reader,
    ].join(' '),
    keys: parts.flatMap(keysOf),
    patterns,
    readerIdentity: scope.reader.identity,
    createResult: () => new MergedResult(storage, shape, query.partCount),
    openFeed(listener) {
      if (!sites) return feedFromHere(watches, session, subjects, shape.kind === 'count', listener);
      const requests = parts.map((it) => requestFor(call, query, it));
      return feedFromSites(sites, storage, requests, session.user.permissionsWithin(call.command), listener);
    },
  };
}

export const watchCommands = (watches: Watches, context: QueryContext): Command[] => [
  commandOfSyntax(WATCH, (call, query) => {
    const { reply, session } = call;
    if (reply.protocol === 2 && !session.transport.deliver) {
      throw new CommandError('ERR SQ.WATCH pushes its changes, which needs RESP3: send HELLO 3 first');
    }
    const shape = shapeAskedFor(call, query);
    const isCountOnly = shape.kind === 'count';
    if (query.partCount !== undefined || (context.sites && session.transport.followsRedirects)) {
      const subject = mergedSubjectOf(call, query, shape, watches, context);
      return watches.addMerged(session, subject, isCountOnly, (id) => reply.integer(id));
    }
    const [watched] = watchedBy(call, query, shape);
    reply.integer(watches.add(session, subjectOf(scopeOf(call, context.patternIndex), watched), isCountOnly));
  }),
  command({
    name: 'SQ.UNWATCH',
    syntax: 'id',
    summary: 'End a watch. Answers 1, or 0 if there was none.',
    arity: 2,
    categories: ['read', 'set', 'fast'],
    run: ({ args, reply, session }) => reply.integer(watches.end(session, args.integer(1)) ? 1 : 0),
  }),
];
