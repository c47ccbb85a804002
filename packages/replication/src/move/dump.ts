import {
  command,
  runAtOnce,
  runInSlices,
  writeSpan,
  type Command,
  type Host,
  type Slices,
} from '@setwise/engine/internal';
import { spanOf } from '@setwise/protocol';
import { payloadOf, type Payload } from './payload.js';

/** Joins a payload's pieces, one in each slice, since copying tens of megabytes at once would be a pause. */
function* joined(payload: Slices<Payload>): Slices<Uint8Array> {
  const { pieces, sizeBytes, release } = yield* payload;
  try {
    const bytes = Buffer.allocUnsafe(sizeBytes);
    let at = 0;
    for (const piece of pieces) {
      if (at > 0) yield;
      bytes.set(piece, at);
      at += piece.length;
    }
    return bytes;
  } finally {
    release();
  }
}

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
      const answer = (bytes: Uint8Array): void => writeSpan(reply, spanOf(bytes));
      const slices = joined(payloadOf(storage, entry, session));
      if (session.isAtomic) return answer(runAtOnce(slices));
      const first = slices.next();
      return first.done ? answer(first.value) : runInSlices(host, slices).then(answer);
    },
  });
