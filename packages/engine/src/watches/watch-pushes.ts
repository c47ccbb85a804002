import type { ReplySink } from '@setwise/protocol';
import type { WatchUpdate } from '../query/watch-update.js';
import { MEMBERS_PER_STEP } from '../replies/member-list.js';
import { writeTree } from '../replies/values.js';

/**
 * Writes a change as RESP3 pushes: `sq.watch`, the id, and a map. A long one goes in parts as the reader drains, with
 * `more` on all but the last and `reset` on the first only.
 */
export function pushUpdate(reply: ReplySink, { id, change }: WatchUpdate): void {
  const readers = { added: change.added.open(), removed: change.removed.open() };
  let { reset } = change;

  function next(sink: ReplySink): boolean {
    sink.push(3);
    sink.text('sq.watch');
    sink.integer(id);
    sink.map(5);
    writeField(sink, 'reset', Number(reset));
    let room = MEMBERS_PER_STEP;
    for (const [name, reader] of Object.entries(readers)) {
      const count = reader.stepCount(room);
      sink.text(name);
      sink.array(count);
      reader.write(sink, count);
      // The removed members wait for the last of the added ones.
      room = reader.remaining > 0 ? 0 : room - count;
    }
    const hasMore = readers.added.remaining + readers.removed.remaining > 0;
    writeField(sink, 'count', change.count);
    writeField(sink, 'more', Number(hasMore));
    reset = false;
    return hasMore;
  }

  const close = (): void => Object.values(readers).forEach((reader) => reader.close());
  if (next(reply)) reply.stream({ next, close });
  else close();
}

export function pushEnd(reply: ReplySink, id: number, reason: string): void {
  reply.push(3);
  for (const part of ['sq.unwatch', id, reason]) writeTree(reply, part);
}

function writeField(sink: ReplySink, name: string, value: number): void {
  sink.text(name);
  sink.integer(value);
}
