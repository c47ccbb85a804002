import { command, runAtOnce, runInSlices, writeSpan, type Command, type Host } from '@setwise/engine/internal';
import { spanOf } from '@setwise/protocol';
import { payloadOf } from './payload.js';

export const dump = (host: Host): Command =>
  command({
    name: 'DUMP',
    syntax: 'key',
    summary: "Get a key's value in the form that RESTORE takes, here or in Redis.",
    arity: 2,
    keys: { first: 1 },
    categories: ['keyspace', 'read', 'slow'],
    flags: ['waits'],
    run({ args, db, reply, session, storage }) {
      const entry = db.findEntry(args.at(1));
      if (!entry) return reply.nil();
      const answer = (pieces: Uint8Array[]): void => writeSpan(reply, spanOf(Buffer.concat(pieces)));
      const slices = payloadOf(storage, entry, (sizeBytes) => session.hold(sizeBytes));
      if (session.isAtomic) return answer(runAtOnce(slices));
      const first = slices.next();
      return first.done ? answer(first.value) : runInSlices(host, slices).then(answer);
    },
  });
