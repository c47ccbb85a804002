import { spanOfLatin1, type ReplySink, type Span } from '@setwise/protocol';
import type { Cause, Change } from '../changes/change.js';
import { CommandWriter } from '../changes/command-writer.js';
import type { Entry } from '../entries/entry.js';
import { NO_DEADLINE, type Storage } from '../storage/index.js';
import { typeOf } from '../values/index.js';
import { replayAddition, replayDeadline, replayRemoval } from '../values/set/set-replay.js';

const NO_DATABASE = -1;
/** A value of this size as commands is worth keeping out of a stream, even if a Redis could then not resume from there. */
const LARGE_BYTES = 256 * 1024;
/** Roughly what each member takes in a command, beside its text. */
const FRAMING_BYTES = 16;

function isLarge(storage: Storage, entry: Entry): boolean {
  const type = typeOf(entry);
  const value = type.valueIn(entry);
  const { collection } = type;
  const memberBytes = collection
    ? collection.memberBytes(storage, value) + FRAMING_BYTES * collection.size(storage, value)
    : 0;
  return memberBytes + type.sizeBytes(storage, value) > LARGE_BYTES;
}

/** Writes changes as the commands that replay them, each an array of bulk strings. The log and replicas share it. */
export class ChangeWriter {
  readonly #out: CommandWriter;
  #db = NO_DATABASE;

  /** The last two arguments are the parts of an `Audience`, for a stream that real Redis may read. */
  constructor(storage: Storage, sink: ReplySink, extensionPrefix?: readonly string[], leaveRedisOut?: () => boolean) {
    this.#out = new CommandWriter(storage, sink, extensionPrefix && { extensionPrefix, leaveRedisOut });
  }

  /** Commands written so far, SELECT among them. */
  get commandCount(): number {
    return this.#out.count;
  }

  set commandCount(count: number) {
    this.#out.count = count;
  }

  /** The next change begins with SELECT. Call it where a new reader starts. */
  forgetDatabase(): void {
    this.#db = NO_DATABASE;
  }

  write(change: Exclude<Change, { kind: 'replace' }>): void {
    const out = this.#out;
    if (change.kind === 'library') return this.#library(change.name, change.source);
    if (change.db === 'all') return out.write(['FLUSHALL']);
    if (change.db !== this.#db) {
      this.#db = change.db;
      out.write(['SELECT', change.db]);
    }
    switch (change.kind) {
      case 'add':
        return replayAddition(out, change.key, change.members, change.count);
      case 'remove':
        return replayRemoval(out, change.key, change.members, change.count);
      case 'member-deadline':
        return replayDeadline(out, change.key, change.members.subarray(0, change.count), change.deadlineMs);
      case 'put':
        return this.#put(change.key, change.entry, change.cause);
      case 'append':
        return out.write(['APPEND', change.key, change.suffix]);
      case 'edit':
        return change.edit.replay(out, change.key);
      case 'deadline':
        if (change.deadlineMs === NO_DEADLINE) return out.write(['PERSIST', change.key]);
        return out.write(['PEXPIREAT', change.key, change.deadlineMs]);
      case 'delete':
        return out.write(['DEL', change.key]);
      case 'transfer':
        if (change.how === 'rename') return out.write(['RENAME', change.key, change.to.key]);
        if (change.how === 'move') return out.write(['MOVE', change.key, change.to.db]);
        return out.write(['COPY', change.key, change.to.key, 'DB', change.to.db, 'REPLACE']);
      case 'flush':
        return out.write(['FLUSHDB']);
      case 'swap':
        return out.write(['SWAPDB', change.db, change.other]);
    }
  }

  #library(name: string, source: string | undefined): void {
    if (source === undefined) this.#out.write(['FUNCTION', 'DELETE', spanOfLatin1(name)]);
    else this.#out.write(['FUNCTION', 'LOAD', 'REPLACE', spanOfLatin1(source)]);
  }

  #put(key: Span, entry: Entry, { command }: Cause): void {
    const out = this.#out;
    if (command && (command.knownToRedis || !out.audience)) out.write(command.args);
    else if (command && isLarge(out.storage, entry) && out.audience?.leaveRedisOut?.())
      out.writeExtension(command.args);
    else typeOf(entry).replay(out, key, entry);
    if (entry.deadlineMs !== NO_DEADLINE) out.write(['PEXPIREAT', key, entry.deadlineMs]);
  }
}
