import type { ReplySink } from '@setwise/protocol';
import { replyWithRandomRanks } from '../../query/sampling.js';
import { replyWithFields, writeField, type FieldShape } from '../../replies/fields.js';
import { writePairsHeader } from '../../replies/frozen-values.js';
import { BYTES_PER_STEP } from '../../replies/member-list.js';
import { command, type Command } from '../../sessions/command.js';
import type { HashId, Storage } from '../../storage/index.js';
import { readFields, type Field } from '../../values/hash/fields.js';
import { hashType } from '../../values/hash/hash-type.js';
import { sampleOptions } from '../arguments/counts.js';
import { CURSOR_END, cursorAt, scanOptionsFrom, type ScanOptions } from '../arguments/scan.js';

const listing = (name: string, what: string, shape: FieldShape): Command =>
  command({
    name,
    syntax: 'key',
    summary: `List the ${what} of a hash.`,
    arity: 2,
    keys: { first: 1 },
    categories: ['read', 'hash', 'slow'],
    run: (call) => replyWithFields(call, call.db.findHash(call.args.at(1)), shape),
  });

export const LISTING_COMMANDS = [
  listing('HGETALL', 'fields and values', 'map'),
  listing('HKEYS', 'fields', 'members'),
  listing('HVALS', 'values', 'values'),
];

export const hrandfield = command({
  name: 'HRANDFIELD',
  syntax: 'key [count [WITHVALUES]]',
  summary: 'Pick fields of a hash at random; a negative count allows repeats.',
  arity: -2,
  keys: { first: 1 },
  categories: ['read', 'hash', 'slow'],
  run(call) {
    const { args, db, random, reply, storage } = call;
    const options = args.count > 2 ? sampleOptions(call, 'WITHVALUES') : undefined;
    const value = db.findHash(args.at(1));
    const writeAt = (hash: HashId, rank: number, sink: ReplySink): number =>
      writeField(storage, readFields(storage, hash, rank, 1)[0], options?.shape ?? 'members', sink);
    if (options) replyWithRandomRanks(call, { type: hashType, value, ...options }, writeAt);
    else if (value) writeAt(value, random.below(storage.hashes.size(value)), reply);
    else reply.nil();
  },
});

/** A page has at most this many fields, whatever its COUNT, and ends early once it has `BYTES_PER_STEP`. */
const MAX_PAGE_FIELDS = 10_000;

/** A large hash is in the order of its fields' ids, which never move, so a cursor is an id as in SSCAN. */
function readFieldPage(
  storage: Storage,
  hash: HashId,
  cursor: number,
  count: number,
): { fields: Field[]; next: number } {
  const { algebra, hashes, members } = storage;
  if (hashes.isSmall(hash)) return { fields: readFields(storage, hash, 0, Infinity), next: 0 };
  const rank = cursor < CURSOR_END ? hashes.rankInLarge(hash, algebra.idAt(cursor)) : hashes.size(hash);
  let sizeBytes = 0;
  const fields = readFields(storage, hash, rank, Math.min(count, MAX_PAGE_FIELDS)).filter(({ name, value }) => {
    const fits = sizeBytes <= BYTES_PER_STEP;
    sizeBytes += members.lengthOf(name) + value.end - value.start;
    return fits;
  });
  const hasMore = rank + fields.length < hashes.size(hash);
  return { fields, next: hasMore ? algebra.cursorAfter(fields.at(-1)!.name) : 0 };
}

export const hscan = command({
  name: 'HSCAN',
  syntax: 'key cursor [MATCH pattern] [COUNT count] [NOVALUES]',
  summary: 'Page through a hash, never skipping a field that stays in it.',
  arity: -3,
  keys: { first: 1 },
  categories: ['read', 'hash', 'slow'],
  run({ args, db, reply, storage }) {
    const cursor = cursorAt(args, 2);
    const hash = db.findHash(args.at(1));
    // Redis does not read the options when the key is missing.
    const { count, glob, omitsValues }: ScanOptions = hash ? scanOptionsFrom(args, 3, 'NOVALUES') : { count: 1 };
    const { fields, next } = readFieldPage(storage, hash, cursor, count);
    const matching = glob ? fields.filter(({ name }) => glob.matches(storage.members.span(name))) : fields;
    const shape = omitsValues ? 'members' : 'flat';
    reply.array(2);
    reply.text(String(next));
    writePairsHeader(reply, shape, matching.length);
    for (const field of matching) writeField(storage, field, shape, reply);
  },
});
