import type { ReplySink } from '@setwise/protocol';
import type { ResultChange, WatchUpdate } from '../query/live/watch-update.js';
import { MEMBERS_PER_STEP, type MemberReader } from '../replies/member-list.js';
import { writeScore } from '../replies/scores.js';
import { writeSpan, writeTree } from '../replies/values.js';

/**
 * Writes a change as RESP3 pushes: `sq.watch`, the id, and a map. A long one goes in parts as the reader drains, with
 * `more` on all but the last and `reset` on the first only. The rows of a top n or of facets come with the last.
 */
export function pushUpdate(reply: ReplySink, { id, change }: WatchUpdate): void {
  const readers = { added: change.added.open(), removed: change.removed.open() };
  let { reset } = change;

  function next(sink: ReplySink): boolean {
    const addedCount = readers.added.stepCount(MEMBERS_PER_STEP);
    // The removed members wait for the last of the added ones.
    const removedCount =
      addedCount < readers.added.remaining ? 0 : readers.removed.stepCount(MEMBERS_PER_STEP - addedCount);
    const hasMore = addedCount + removedCount < readers.added.remaining + readers.removed.remaining;
    const rows = hasMore ? undefined : change.rows;
    sink.push(3);
    sink.text('sq.watch');
    sink.integer(id);
    sink.map(rows ? 6 : 5);
    writeNumber(sink, 'reset', Number(reset));
    writeList(sink, 'added', readers.added, addedCount);
    writeList(sink, 'removed', readers.removed, removedCount);
    if (rows) sink.text(rows.field);
    if (rows) writeRows(sink, rows);
    writeNumber(sink, 'count', change.count);
    writeNumber(sink, 'more', Number(hasMore));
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

function writeNumber(sink: ReplySink, name: string, value: number): void {
  sink.text(name);
  sink.integer(value);
}

function writeList(sink: ReplySink, name: string, reader: MemberReader, count: number): void {
  sink.text(name);
  sink.array(count);
  reader.write(sink, count);
}

/** Writes a pair for each row: a member and its score, or a key and its count. */
export function writeRows(sink: ReplySink, { field, items }: NonNullable<ResultChange['rows']>): void {
  sink.array(items.length);
  for (const { name, value } of items) {
    sink.array(2);
    writeSpan(sink, name);
    if (field === 'top') writeScore(sink, value);
    else sink.integer(value);
  }
}
