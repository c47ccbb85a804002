import { writeRows, type MemberReader, type ResultChange, type WatchUpdate } from '@setwise/engine/internal';
import { JsonWriter, type LongText } from '@setwise/protocol';
import { Framed } from './framed.js';
import type { Item } from './message-queue.js';

/** More members than this are encoded as the reader takes them, and not in the middle of the write. */
const MAX_MEMBERS_AT_ONCE = 1024;
/** A part ends at the first step past this size. */
const PART_BYTES = 128 * 1024;
const MEMBERS_PER_STEP = 64;
/** What parts that are not yet encoded count as, since they hold frozen sets. */
const PARTS_WEIGHT_BYTES = 64 * 1024;

const [OPEN, COMMA, CLOSE] = ['{"changes":[', ',', ']}'].map((text) => Buffer.from(text));

/** A change's fields after the watch id, and the frames that hold it alone. All of its watchers share them. */
const encodings = new WeakMap<ResultChange, { fields: Buffer; framesById: Map<number, Framed> }>();

/** What one command or transaction did to a connection's watches: one frame, or a frame for each `read`. */
export function changeFrames(updates: readonly WatchUpdate[]): Item {
  let memberCount = 0;
  for (const { change } of updates) memberCount += change.added.length + change.removed.length;
  const isShort =
    memberCount <= MAX_MEMBERS_AT_ONCE && updates.every(({ change }) => change.added.isShort && change.removed.isShort);
  if (!isShort) return { messages: inParts(updates) };
  if (updates.length > 1) return frameOf(updates.map(({ id, change }) => [id, encodingOf(change).fields]));
  const [{ id, change }] = updates;
  const { fields, framesById } = encodingOf(change);
  let frame = framesById.get(id);
  if (!frame) framesById.set(id, (frame = new Framed(frameOf([[id, fields]]))));
  return frame;
}

function encodingOf(change: ResultChange): NonNullable<ReturnType<typeof encodings.get>> {
  let encoding = encodings.get(change);
  if (!encoding) {
    const reader = new ChangeReader(change);
    encodings.set(change, (encoding = { fields: reader.read(Infinity), framesById: new Map() }));
    reader.close();
  }
  return encoding;
}

function frameOf(entries: readonly (readonly [id: number, fields: Buffer])[]): Buffer {
  const parts = entries.flatMap(([id, fields]) => [COMMA, Buffer.from(`{"watch":${id},`), fields]);
  return Buffer.concat([OPEN, ...parts.slice(1), CLOSE]);
}

/** A frame ends only inside a change, if need be before its first member, so each but the last has a `more`. */
function inParts(updates: readonly WatchUpdate[]): LongText {
  const unsent = updates.map(({ id, change }) => ({ id, reader: new ChangeReader(change) })).reverse();
  return {
    sizeBytes: PARTS_WEIGHT_BYTES,
    read() {
      const entries: [number, Buffer][] = [];
      for (let roomBytes = PART_BYTES, next; (next = unsent.at(-1)); unsent.pop()!.reader.close()) {
        const fields = next.reader.read(roomBytes);
        entries.push([next.id, fields]);
        roomBytes -= fields.length;
        if (next.reader.hasMore) break;
      }
      return entries.length > 0 ? frameOf(entries) : undefined;
    },
    close: () => unsent.splice(0).forEach(({ reader }) => reader.close()),
  };
}

class ChangeReader {
  readonly #added: MemberReader;
  readonly #removed: MemberReader;
  readonly #count: number;
  readonly #rows: ResultChange['rows'];
  #reset: boolean;

  constructor({ added, removed, count, reset, rows }: ResultChange) {
    this.#rows = rows;
    this.#added = added.open();
    this.#removed = removed.open();
    this.#count = count;
    this.#reset = reset;
  }

  get hasMore(): boolean {
    return this.#added.remaining + this.#removed.remaining > 0;
  }

  /** The fields of the next part, up to the closing brace. */
  read(roomBytes: number): Buffer {
    const added = readMembers(this.#added, roomBytes);
    const removed = readMembers(this.#removed, roomBytes - added.length);
    const start = Buffer.from(`"reset":${this.#reset},"added":[`);
    const rows = this.#rows && !this.hasMore ? [Buffer.from(`,"${this.#rows.field}":`), encodeRows(this.#rows)] : [];
    const end = Buffer.from(`,"count":${this.#count}${this.hasMore ? ',"more":true' : ''}}`);
    this.#reset = false;
    return Buffer.concat([start, added, Buffer.from('],"removed":['), removed, Buffer.from(']'), ...rows, end]);
  }

  close(): void {
    this.#added.close();
    this.#removed.close();
  }
}

function readMembers(reader: MemberReader, roomBytes: number): Uint8Array {
  const writer = new JsonWriter();
  while (reader.remaining > 0 && writer.sizeBytes < roomBytes) {
    reader.write(writer, reader.stepCount(MEMBERS_PER_STEP));
  }
  return bytesIn(writer);
}

function encodeRows(rows: NonNullable<ResultChange['rows']>): Uint8Array {
  const writer = new JsonWriter();
  writeRows(writer, rows);
  return bytesIn(writer);
}

function bytesIn(writer: JsonWriter): Uint8Array {
  const text = writer.take();
  if (text instanceof Uint8Array) return text;
  const pieces = [];
  for (let piece; (piece = text.read());) pieces.push(piece);
  return Buffer.concat(pieces);
}
