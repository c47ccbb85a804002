import { copyOf, latin1Of, RdbError, spanOf, viewOf, type Span } from '@setwise/protocol';
import { DATABASE_COUNT, type Keyspace } from '../../keyspace/keyspace.js';
import type { Storage } from '../../storage/index.js';
import { VALUE_TYPES } from '../../values/index.js';
import type { CollectionType, MemberPage } from '../../values/record/value-type.js';
import { SnapshotLoader } from '../snapshot-loader.js';
import { MemberIds } from './member-ids.js';
import { readPage } from './pages.js';
import { PIECE_HEAD_BYTES, RECORD, RecordInput } from './records.js';

/** A value whose members are still to come. */
interface Unfinished {
  readonly db: number;
  key: Span;
  readonly type: CollectionType;
  readonly value: number;
  readonly deadlineMs: number;
  membersLeft: number;
}

/** Loads a packed snapshot. No upkeep may run until it has ended, because members come before the values that hold them. */
export class PackedSnapshotLoader extends SnapshotLoader {
  readonly #storage: Storage;
  #memberIds: MemberIds | undefined;
  #unfinished: Unfinished | undefined;
  /** The start of a piece that came in several chunks. */
  #partial = new Uint8Array(0);
  #partialBytes = 0;

  constructor(keyspace: Keyspace) {
    super(keyspace, { checksum: false });
    this.#storage = keyspace.storage;
  }

  /** A chunk is a piece, or the next part of one. The first part must have the piece's length. */
  override feed(chunk: Uint8Array): void {
    if (this.#partialBytes === 0) {
      if (chunk.length < PIECE_HEAD_BYTES) throw new RdbError('a piece is cut short');
      const sizeBytes = PIECE_HEAD_BYTES + new DataView(chunk.buffer, chunk.byteOffset).getUint32(0, true);
      if (sizeBytes === chunk.length) return this.#readPiece(chunk);
      this.#partial = new Uint8Array(sizeBytes);
    }
    if (this.#partialBytes + chunk.length > this.#partial.length) throw new RdbError('a piece is too long');
    this.#partial.set(chunk, this.#partialBytes);
    this.#partialBytes += chunk.length;
    if (this.#partialBytes < this.#partial.length) return;
    this.#partialBytes = 0;
    this.#readPiece(this.#partial);
  }

  override end(): void {
    if (this.#unfinished || this.#partialBytes > 0) throw new RdbError('the snapshot is cut short');
    super.end();
    this.#closeMemberIds();
  }

  override discard(): void {
    this.#unfinished?.type.free(this.#storage, this.#unfinished.value);
    this.#unfinished = undefined;
    super.discard();
    try {
      this.#closeMemberIds();
    } catch {
      // Without memory to list them as free, some ids stay unused.
    }
  }

  #readPiece(piece: Uint8Array): void {
    const input = new RecordInput(piece);
    while (input.hasMore) {
      const kind = input.number();
      if (kind === RECORD.dictionary && !this.#memberIds)
        this.#memberIds = new MemberIds(this.#storage, input.number() >>> 0);
      else if (!this.#memberIds) throw new RdbError('the snapshot does not start with the size of its dictionary');
      else if (kind === RECORD.member) this.#memberIds.define(input.number(), input.string());
      else if (kind === RECORD.key) this.#beginValue(input);
      else if (kind === RECORD.rdb) super.feed(viewOf(input.string()));
      else this.#addMembers(readPage(input, kind));
    }
    this.#memberIds?.flush();
    // The piece is only borrowed.
    if (this.#unfinished?.key.bytes === piece) this.#unfinished.key = spanOf(copyOf(this.#unfinished.key));
  }

  #beginValue(input: RecordInput): void {
    if (this.#unfinished) throw new RdbError('a value lacks some of its members');
    const db = input.numberUpTo(DATABASE_COUNT - 1);
    const key = input.string();
    const name = latin1Of(input.string());
    const deadlineMs = input.double();
    const membersLeft = input.number() >>> 0;
    const type = VALUE_TYPES.find(
      (it): it is CollectionType => it.name === name && it.collection?.packing !== undefined,
    );
    if (!type) throw new RdbError('a key has an unknown type');
    this.#unfinished = { db, key, type, value: type.collection.create(this.#storage), deadlineMs, membersLeft };
  }

  #addMembers(page: MemberPage): void {
    const unfinished = this.#unfinished;
    if (!unfinished || page.count === 0 || page.count > unfinished.membersLeft)
      throw new RdbError('members belong to no value');
    const { db, key, type, value, deadlineMs } = unfinished;
    this.#memberIds!.translate(page.ids, page.count);
    const added = type.collection.packing!.add(this.#storage, value, page);
    if (added < page.count) throw new RdbError('a value has the same member twice');
    unfinished.membersLeft -= added;
    if (unfinished.membersLeft > 0) return;
    this.#unfinished = undefined;
    this.put(db, key, type.entryOf(value, deadlineMs, undefined));
  }

  #closeMemberIds(): void {
    const memberIds = this.#memberIds;
    this.#memberIds = undefined;
    memberIds?.close();
  }
}
