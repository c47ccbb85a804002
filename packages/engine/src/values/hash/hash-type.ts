import { spanOf, type Span } from '@setwise/protocol';
import type { Edit } from '../../changes/change.js';
import { MEMBERS_PER_COMMAND, type CommandWriter } from '../../changes/command-writer.js';
import type { HashEntry } from '../../entries/entry.js';
import { NO_DEADLINE, type FieldValues, type HashId, type MemberDeadlines, type Storage } from '../../storage/index.js';
import { removalBy } from '../record/removal.js';
import type { CollectionType } from '../record/value-type.js';
import { MAX_LISTPACK_BYTES } from '../sorted-set/sorted-set-type.js';
import { fieldValuesOf, pagesOfHash, readFields, type Field } from './fields.js';
import { HashReader, writeHashRdb } from './hash-rdb.js';

const HDEL = /* @__PURE__ */ spanOf('HDEL');

/** HSET takes a field's deadline off, so the deadlines that the fields have now are written after it. */
export function replayFields(
  out: CommandWriter,
  key: Span,
  { fields, valueAt }: FieldValues,
  deadlines: MemberDeadlines | undefined,
): void {
  for (let i = 0; i < fields.length; i++) {
    if (i % MEMBERS_PER_COMMAND === 0) out.write(['HSET', key], 2 * Math.min(MEMBERS_PER_COMMAND, fields.length - i));
    const { bytes, start, end } = valueAt(i);
    out.storage.members.writeOne(fields[i], out.sink);
    out.sink.bulk(bytes, start, end);
  }
  for (let i = 0; deadlines && i < fields.length; i++) {
    const deadlineMs = deadlines.get(fields[i]);
    if (deadlineMs !== NO_DEADLINE) replayFieldDeadline(out, key, fields.subarray(i, i + 1), deadlineMs);
  }
}

function replayFieldDeadline(out: CommandWriter, key: Span, fields: Int32Array, deadlineMs: number): void {
  const head = deadlineMs === NO_DEADLINE ? ['HPERSIST', key] : ['HPEXPIREAT', key, deadlineMs];
  for (let from = 0; from < fields.length; from += MEMBERS_PER_COMMAND) {
    const page = fields.subarray(from, from + MEMBERS_PER_COMMAND);
    out.write([...head, 'FIELDS', page.length], page.length);
    out.storage.members.write(page, page.length, out.sink);
  }
}

function hashWithout({ hashes }: Storage, hash: HashId, fields: Int32Array): HashId {
  const copy = hashes.copy(hash);
  try {
    hashes.removeMany(copy, fields);
  } catch (error) {
    hashes.free(copy);
    throw error;
  }
  return copy;
}

export const hashType: CollectionType<HashId, HashEntry> = {
  name: 'hash',
  tag: 4,
  events: { letter: 'h', names: ['hset', 'hdel', 'hincrby', 'hincrbyfloat', 'hexpired', 'hexpire', 'hpersist'] },

  entryOf: (hash, deadlineMs, memberDeadlines) => ({ type: 'hash', hash, deadlineMs, memberDeadlines }),
  valueIn: (entry) => entry.hash,

  outline: ({ hashes }) => hashes.outline,
  free: ({ hashes }, hash) => hashes.free(hash),
  freeze: ({ hashes }, hash) => hashes.copy(hash),
  sizeBytes: ({ hashes }, hash) => hashes.sizeBytes(hash),
  membersOf: () => undefined,

  encoding(storage, hash) {
    const isShort = ({ name, value }: Field): boolean =>
      Math.max(storage.members.lengthOf(name), value.end - value.start) <= MAX_LISTPACK_BYTES;
    return storage.hashes.isSmall(hash) && readFields(storage, hash, 0, Infinity).every(isShort)
      ? 'listpack'
      : 'hashtable';
  },

  writeRdb: writeHashRdb,
  readRdb: (storage, receive) => new HashReader(storage, receive),

  replay(out, key, { hash, memberDeadlines }) {
    out.write(['DEL', key]);
    for (const page of pagesOfHash(out.storage, hash)) replayFields(out, key, fieldValuesOf(page), memberDeadlines);
  },

  collection: {
    expiring: {
      expiredEvent: 'hexpired',
      deletedEvent: 'hdel',
      without: hashWithout,
      deadlineChange(at, fields, deadlineMs) {
        const edit: Edit = {
          events: [deadlineMs === NO_DEADLINE ? 'hpersist' : 'hexpire'],
          members: fields,
          replay: (out, key) => replayFieldDeadline(out, key, fields, deadlineMs),
        };
        return { kind: 'edit', db: at.db, key: at.key, edit, created: false, emptied: false };
      },
    },
    create: ({ hashes }) => hashes.create(),
    size: ({ hashes }, hash) => hashes.size(hash),
    has: ({ hashes }, hash, field) => hashes.has(hash, field),
    memberBytes: (storage, hash) =>
      storage.members.estimateBytes(storage.hashes.size(hash), (rank) => readFields(storage, hash, rank, 1)[0].name),
    remove: ({ hashes }, hash, fields, count) => hashes.removeMany(hash, fields.subarray(0, count)),
    removal: removalBy(HDEL),
  },
};
