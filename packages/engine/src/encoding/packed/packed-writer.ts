import { spanOf, spanOfLatin1 } from '@setwise/protocol';
import type { Keyspace } from '../../keyspace/keyspace.js';
import type { SnapshotItem } from '../../keyspace/snapshot.js';
import { FIRST_ENTRY, isEntry } from '../../storage/index.js';
import { typeOf, VALUE_TYPES } from '../../values/index.js';
import { PIECE_BYTES, type MemberPage, type Pieces } from '../../values/record/value-type.js';
import { SnapshotWriter } from '../snapshot-writer.js';
import { writePage } from './pages.js';
import { RECORD, RecordOutput } from './records.js';

/** A dense set makes few bytes from many members, so a piece also ends after this many. */
const MEMBERS_PER_PIECE = 65_536;
const TYPE_NAMES = new Map(VALUE_TYPES.map((type) => [type, spanOfLatin1(type.name)]));

/**
 * The keyspace as it was when this was made, as a packed snapshot. Values that cannot be packed go into an RDB file
 * inside it. A member is written when a value first needs it, so those that were deleted leave no trace.
 */
export class PackedSnapshotWriter extends SnapshotWriter {
  readonly #out = new RecordOutput();
  /** A bit for each entry of the dictionary. The snapshot's values keep their members, so no id changes its meaning. */
  readonly #written: Int32Array;
  #membersInPiece = 0;

  constructor(keyspace: Keyspace) {
    super(keyspace, { checksum: false });
    const { idLimit } = this.storage.dictionary;
    this.#written = new Int32Array(Math.ceil(idLimit / 32));
    this.#out.number(RECORD.dictionary);
    this.#out.number(idLimit);
  }

  protected override get pendingBytes(): number {
    return this.#out.pendingBytes + this.rdb.pendingBytes;
  }

  protected override take(): Uint8Array {
    return this.#endPiece(this.rdb.take());
  }

  protected override *writeItem(item: SnapshotItem): Pieces {
    const { db, key, entry } = item;
    const type = typeOf(entry);
    if (!type.collection?.packing || entry.memberDeadlines) {
      for (const rdbPiece of super.writeItem(item)) yield this.#endPiece(rdbPiece);
      return;
    }
    const out = this.#out;
    const value = type.valueIn(entry);
    out.number(RECORD.key);
    out.number(db);
    out.string(key);
    out.string(TYPE_NAMES.get(type)!);
    out.double(entry.deadlineMs);
    out.number(type.collection.size(this.storage, value));
    for (const page of type.collection.packing.pages(this.storage, value)) {
      for (let at = 0; (at = this.#writeNewMembers(page, at)) < page.count;) yield this.take();
      writePage(out, page);
      this.#membersInPiece += page.count;
      if (out.pendingBytes >= PIECE_BYTES || this.#membersInPiece >= MEMBERS_PER_PIECE) yield this.take();
    }
  }

  /** Starts at this place in the page, and answers the place at which the piece was full, or the end. */
  #writeNewMembers({ ids, count }: MemberPage, at: number): number {
    const out = this.#out;
    const written = this.#written;
    for (; at < count; at++) {
      const entry = ids[at] - FIRST_ENTRY;
      if (!isEntry(ids[at]) || written[entry >> 5] & (1 << entry)) continue;
      if (out.pendingBytes >= PIECE_BYTES) break;
      written[entry >> 5] |= 1 << entry;
      out.number(RECORD.member);
      out.number(entry);
      out.string(this.storage.dictionary.span(entry));
    }
    return at;
  }

  #endPiece(rdbPiece: Uint8Array): Uint8Array {
    if (rdbPiece.length > 0) {
      this.#out.number(RECORD.rdb);
      this.#out.string(spanOf(rdbPiece));
    }
    this.#membersInPiece = 0;
    return this.#out.take();
  }
}
