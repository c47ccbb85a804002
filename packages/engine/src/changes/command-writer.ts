import { spanOf, type ReplySink, type Span } from '@setwise/protocol';
import type { Storage } from '../storage/index.js';

/** Keeps each command far under any server's limit on arguments. */
export const MEMBERS_PER_COMMAND = 4096;

/** A string must be one of the program's own fixed words, because its encoding is kept for ever. */
export type Word = string | number | Span;

const encodedWords = new Map<string, Span>();

function encode(word: Word): Span {
  if (typeof word === 'object') return word;
  if (typeof word === 'number') return spanOf(String(word));
  let span = encodedWords.get(word);
  if (!span) {
    span = spanOf(word);
    encodedWords.set(word, span);
  }
  return span;
}

/** The readers of a stream that real Redis may be among. */
export interface Audience {
  /** A command that Redis lacks is written behind these words, as the arguments of a command that does nothing there. */
  readonly extensionPrefix: readonly string[];
  /**
   * Asks whether a change may go as such a command, although a Redis would then miss it. That spares the stream a large
   * value. After a yes, no Redis may read this part of the stream.
   */
  leaveRedisOut?(): boolean;
}

/** Writes the commands that replay a change, each as an array of bulk strings. */
export class CommandWriter {
  /** How many commands it has written. */
  count = 0;

  /** Without an audience, only Setwise reads the commands. */
  constructor(
    readonly storage: Storage,
    readonly sink: ReplySink,
    readonly audience?: Audience,
  ) {}

  /** `moreArguments` is how many arguments the caller writes to the sink after these words. */
  write(words: readonly Word[], moreArguments = 0): void {
    this.count++;
    this.sink.array(words.length + moreArguments);
    for (const word of words) {
      const { bytes, start, end } = encode(word);
      this.sink.bulk(bytes, start, end);
    }
  }

  /** As `write`, for a command that Redis lacks. */
  writeExtension(words: readonly Word[], moreArguments = 0): void {
    this.write([...(this.audience?.extensionPrefix ?? []), ...words], moreArguments);
  }

  /** Writes `name key member...`, as often as `members[0..count)` needs. Most changes come this way. */
  writeMembers(name: Span, key: Span, members: Int32Array, count: number): void {
    const { sink } = this;
    for (let from = 0; from < count; from += MEMBERS_PER_COMMAND) {
      const pageCount = Math.min(MEMBERS_PER_COMMAND, count - from);
      this.count++;
      sink.array(2 + pageCount);
      sink.bulk(name.bytes, name.start, name.end);
      sink.bulk(key.bytes, key.start, key.end);
      this.storage.members.write(from === 0 ? members : members.subarray(from), pageCount, sink);
    }
  }
}
