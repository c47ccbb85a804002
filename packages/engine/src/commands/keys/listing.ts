import type { ReplySink } from '@setwise/protocol';
import type { Database } from '../../keyspace/database.js';
import type { KeyId } from '../../keyspace/key-table.js';
import { Glob } from '../../patterns/glob.js';
import { writeSpan } from '../../replies/values.js';
import { command } from '../../sessions/command.js';
import { cursorAt, scanOptionsFrom, type ScanOptions } from '../arguments/scan.js';

/** Empty rows that one call may pass over, beyond those that its COUNT allows. */
const EMPTY_ROWS_PER_SCAN = 65_536;
/** Nearly every key may be overdue, so RANDOMKEY has to give up at some point. */
const MAX_EXPIRED_PICKS = 20_000;

/** Examines `count` keys from row `cursor` on. Returns those that match, and the row to go on from, or 0. */
function scanRows(db: Database, cursor: KeyId, { count, glob, type }: ScanOptions): [KeyId[], KeyId] {
  const { table } = db;
  const found: KeyId[] = [];
  const end = Math.min(table.names.idLimit, cursor + count + EMPTY_ROWS_PER_SCAN);
  let id = cursor;
  for (let examined = 0; id < end; id++) {
    if (!table.isFilled(id)) continue;
    if (examined++ === count) break;
    if (glob && !glob.matches(table.names.span(id))) continue;
    if (db.isLive(id) && (type === undefined || type === table.typeAt(id).name.toUpperCase())) found.push(id);
  }
  return [found, id < table.names.idLimit ? id : 0];
}

function writeNames(reply: ReplySink, { table }: Database, ids: readonly KeyId[]): void {
  reply.array(ids.length);
  for (const id of ids) writeSpan(reply, table.names.span(id));
}

export const keys = command({
  name: 'KEYS',
  syntax: 'pattern',
  summary: 'List the keys that match a glob pattern.',
  arity: 2,
  categories: ['keyspace', 'read', 'slow', 'dangerous'],
  run: ({ db, args, reply }) =>
    writeNames(reply, db, scanRows(db, 0, { count: Infinity, glob: new Glob(args.at(1)) })[0]),
});

export const scan = command({
  name: 'SCAN',
  syntax: 'cursor [MATCH pattern] [COUNT count] [TYPE type]',
  summary: 'Page through the keys, never skipping or repeating one that stays.',
  arity: -2,
  categories: ['keyspace', 'read', 'slow'],
  run({ db, args, reply }) {
    const [found, next] = scanRows(db, cursorAt(args, 1), scanOptionsFrom(args, 2, 'TYPE'));
    reply.array(2);
    reply.bulkDigits(next);
    writeNames(reply, db, found);
  },
});

export const randomkey = command({
  name: 'RANDOMKEY',
  summary: 'Pick a key at random.',
  arity: 1,
  categories: ['keyspace', 'read', 'slow'],
  run({ db, reply, random }) {
    const { table } = db;
    for (let picks = 0; db.size > 0 && picks < MAX_EXPIRED_PICKS; picks++) {
      const id = table.pickRow(random);
      if (db.isLive(id)) return writeSpan(reply, table.names.span(id));
    }
    reply.nil();
  },
});
