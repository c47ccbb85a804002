import { viewOf, type Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import type { Call } from '../../dispatch/command.js';
import { CommandError } from '../../errors.js';
import type { StringEntry } from '../../keyspace/entry.js';
import { MAX_STRING_BYTES } from '../../settings.js';

const NO_BYTES = new Uint8Array(0);

/** The key's string, borrowed until the next write. A missing key gives no bytes. */
export function bytesAt({ db }: Call, key: Span): Uint8Array {
  const value = db.findString(key);
  return value ? viewOf(value) : NO_BYTES;
}

function checkStorable(length: number): void {
  if (length > MAX_STRING_BYTES) throw new CommandError('ERR string exceeds maximum allowed size (1 GiB)');
}

/** Throws unless an edit may make a string this long. An edit that is replayed was allowed once. */
export function checkGrowth({ engine, session }: Call, length: number): void {
  if (session.isReplaying) return;
  if (length > engine.settings.maxBulkBytes) {
    throw new CommandError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');
  }
  checkStorable(length);
}

/** A new entry, which the caller must hand to a database or free. */
export function stringEntry({ engine, session }: Call, value: Span, deadlineMs: number): StringEntry {
  if (!session.isReplaying) checkStorable(value.end - value.start);
  return { type: 'string', string: engine.storage.strings.create(value), deadlineMs };
}

/** Replaces whatever the key held. */
export function storeString(call: Call, key: Span, value: Span, deadlineMs: number, ...events: KeyEvent[]): void {
  call.db.put(key, stringEntry(call, value, deadlineMs), { events });
}
