import { command, writeSpan } from '@setwise/engine/host';
import { spanOf } from '@setwise/protocol';
import { payloadOf, runInTurns, runNow } from './payload.js';

export const dump = command({
  name: 'DUMP',
  syntax: 'key',
  summary: "Get a key's value in the form that RESTORE takes, here or in Redis.",
  arity: 2,
  keys: { first: 1 },
  categories: ['keyspace', 'read', 'slow'],
  flags: ['waits'],
  run({ args, db, engine, reply, session }) {
    const entry = db.findEntry(args.at(1));
    if (!entry) return reply.nil();
    const answer = (pieces: Uint8Array[]): void => writeSpan(reply, spanOf(Buffer.concat(pieces)));
    const slices = payloadOf(engine, entry);
    if (session.isRunningTransaction) return answer(runNow(slices));
    const first = slices.next();
    return first.done ? answer(first.value) : runInTurns(engine, slices).then(answer);
  },
});
