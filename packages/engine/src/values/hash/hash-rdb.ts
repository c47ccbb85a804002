import { RdbError, type RdbValueVisitor, type RdbWriter } from '@setwise/protocol';
import type { HashEntry } from '../../entries/entry.js';
import { EMPTY_HASH, type HashId, type MemberDeadlines, type Storage } from '../../storage/index.js';
import { PIECE_BYTES, type Pieces, type ValueReader, type ValueReceiver } from '../record/value-type.js';
import { fieldValuesOf, MAX_FIELD_DEADLINE_MS, pagesOfHash, type Field } from './fields.js';

/** A hash that is read without its overdue fields still comes with their deadlines, which do not count. */
function earliestDeadlineOf({ hashes }: Storage, { hash, memberDeadlines }: HashEntry): number | undefined {
  for (const [field] of memberDeadlines ?? []) if (hashes.has(hash, field)) return memberDeadlines!.earliestMs;
  return undefined;
}

export function* writeHashRdb(storage: Storage, writer: RdbWriter, entry: HashEntry): Pieces {
  const { hash, memberDeadlines } = entry;
  writer.beginHash(storage.hashes.size(hash), earliestDeadlineOf(storage, entry));
  for (const page of pagesOfHash(storage, hash)) {
    for (const { name, value } of page) {
      writer.field(storage.members.span(name), value, memberDeadlines?.get(name) || undefined);
      if (writer.pendingBytes >= PIECE_BYTES) yield writer.take();
    }
  }
}

/** Builds the hashes that an RDB reader finds. An empty one gives none. */
export class HashReader implements ValueReader {
  readonly visitor: Partial<RdbValueVisitor> = {
    hash: {
      begin: () => {
        this.#hash = this.#storage.hashes.create();
      },
      field: (name, value, deadlineMs) => this.#add({ name: this.#storage.members.intern(name), value }, deadlineMs),
      end: () => this.#finish(),
    },
  };
  readonly #storage: Storage;
  readonly #receive: ValueReceiver;
  #hash: HashId = EMPTY_HASH;
  #deadlines: MemberDeadlines | undefined;

  constructor(storage: Storage, receive: ValueReceiver) {
    this.#storage = storage;
    this.#receive = receive;
  }

  discard(): void {
    if (this.#hash !== EMPTY_HASH) this.#storage.hashes.free(this.#hash);
    this.#deadlines?.release();
    this.#forget();
  }

  #add(field: Field, deadlineMs: number | undefined): void {
    if (this.#storage.hashes.write(this.#hash, fieldValuesOf([field])) === 0)
      throw new RdbError('a hash has the same field twice');
    if (deadlineMs === undefined) return;
    this.#deadlines ??= this.#storage.memberDeadlines();
    // Valkey allows later deadlines than Redis does.
    this.#deadlines.set(field.name, Math.min(Math.max(1, deadlineMs), MAX_FIELD_DEADLINE_MS));
  }

  #finish(): void {
    const hash = this.#hash;
    const deadlines = this.#deadlines;
    if (this.#storage.hashes.size(hash) === 0) return this.discard();
    this.#forget();
    this.#receive(hash, deadlines);
  }

  #forget(): void {
    this.#hash = EMPTY_HASH;
    this.#deadlines = undefined;
  }
}
