import { spanOf, type Span } from '@setwise/protocol';
import { MEMBERS_PER_COMMAND, type CommandWriter } from '../../changes/command-writer.js';
import type { SetEntry } from '../../entries/entry.js';
import { NO_DEADLINE } from '../../storage/index.js';
import { pagesOfSet } from './set-pages.js';

const SADD = /* @__PURE__ */ spanOf('SADD');
const SREM = /* @__PURE__ */ spanOf('SREM');

export function replayAddition(out: CommandWriter, key: Span, members: Int32Array, count: number): void {
  out.writeMembers(SADD, key, members, count);
}

export function replayRemoval(out: CommandWriter, key: Span, members: Int32Array, count: number): void {
  out.writeMembers(SREM, key, members, count);
}

export function replayDeadline(out: CommandWriter, key: Span, members: Int32Array, deadlineMs: number): void {
  const head = deadlineMs === NO_DEADLINE ? ['SPERSIST', key] : ['SPEXPIREAT', key, deadlineMs];
  for (let from = 0; from < members.length; from += MEMBERS_PER_COMMAND) {
    const page = members.subarray(from, from + MEMBERS_PER_COMMAND);
    out.writeExtension([...head, 'MEMBERS', page.length], page.length);
    out.storage.members.write(page, page.length, out.sink);
  }
}

export function replaySet(out: CommandWriter, key: Span, { set, memberDeadlines }: SetEntry): void {
  out.write(['DEL', key]);
  for (const { ids, count } of pagesOfSet(out.storage, set)) replayAddition(out, key, ids, count);
  for (const [member, deadlineMs] of memberDeadlines ?? []) replayDeadline(out, key, Int32Array.of(member), deadlineMs);
}
