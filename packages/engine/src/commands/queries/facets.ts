import { facetsOf } from '../../query/facets.js';
import type { PatternIndex } from '../../query/pattern-index.js';
import { writeSpan } from '../../replies/values.js';
import type { Command } from '../../sessions/command.js';
import { limitOf, READ } from './queries.js';
import { queryCommand } from './query-command.js';

export const facetsCommand = (patternIndex: PatternIndex): Command =>
  queryCommand({
    name: 'SQ.FACETS',
    summary: 'For each set whose key matches the pattern, count how many of the result it holds; highest first.',
    fixed: ['expression', 'pattern'],
    options: ['LIMIT count'],
    categories: READ,
    run(call, query) {
      const { args, db, storage } = call;
      const { user } = call.session;
      const limit = limitOf(call, query);
      const matching = patternIndex.rowsMatching(db, args.at(2));
      const readable = user.mayUseEveryKey
        ? matching
        : matching.filter((row) => user.mayUse(db.table.names.span(row), 'read'));
      const found = facetsOf(storage, db, query.formula, readable, limit);
      call.reply.map(found.length);
      for (const facet of found) {
        writeSpan(call.reply, facet.key);
        call.reply.integer(facet.count);
      }
    },
  });
