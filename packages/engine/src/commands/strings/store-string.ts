import { viewOf, type Span } from '@setwise/protocol';
import type { KeyEvent } from '../../changes/change.js';
import type { StringEntry } from '../../entries/entry.js';
import { CommandError } from '../../errors/command-error.js';
import type { Call } from '../../sessions/call.js';
import type { Limits } from '../../sessions/policy.js';

const NO_BYTES = new Uint8Array(0);

/** The key's string, borrowed until the next write. A missing key gives no bytes. */
export function bytesAt({ db }: Call, key: Span): Uint8Array {
  const value = db.findString(key);
  return value ? viewOf(value) : NO_BYTES;
}

function checkStorable({ maxStringBytes }: Limits, length: number): void {
  if (length > maxStringBytes) throw new CommandError('ERR string exceeds maximum allowed size (1 GiB)');
}

/** Throws unless an edit may make a string this long. */
export function checkGrowth({ limits }: Call, length: number): void {
  if (length > limits.maxBulkBytes) {
    throw new CommandError('ERR string exceeds maximum allowed size (proto-max-bulk-len)');
  }
  checkStorable(limits, length);
}

/** A new entry, which the caller must hand to a database or free. */
export function stringEntry({ limits, storage }: Call, value: Span, deadlineMs: number): StringEntry {
  checkStorable(limits, value.end - value.start);
  return { type: 'string', string: storage.strings.create(value), deadlineMs };
}

/** Replaces whatever the key held. */
export function storeString(call: Call, key: Span, value: Span, deadlineMs: number, ...events: KeyEvent[]): void {
  call.db.put(key, stringEntry(call, value, deadlineMs), { events });
}
