import {
  checkRoom,
  command,
  CommandError,
  deadlineAt,
  freeEntry,
  MAX_FREQUENCY,
  MILLISECONDS,
  NO_DEADLINE,
  readEntryPayload,
  runAtOnce,
  runInSlices,
  syntaxError,
  UNIX_MILLISECONDS,
  type Call,
  type Command,
  type Engine,
  type Entry,
  type Session,
  type Slices,
} from '@setwise/engine/internal';
import { copyOf, PayloadChecksumError, RdbError, spanOf, viewOf, type Span } from '@setwise/protocol';

/** A longer payload is read in slices. */
const SLICED_FROM_BYTES = 65_536;
/** What Redis 7.0 reads: a string, a set or an intset, up to this version. */
const REDIS_TYPES = [0, 2, 11];
const REDIS_VERSION = 10;
/** The version and the checksum. */
const FOOTER_BYTES = 10;
const [RESTORE, NO_TTL, REPLACE] = ['RESTORE', '0', 'REPLACE'].map(spanOf);

/** Parked in the middle of a payload, and so not waiting for a key. */
const reading = new WeakSet<Session>();

interface RestoreOptions {
  replaces: boolean;
  isAbsolute: boolean;
  /** The key's usage, if it was given in the form that the eviction policy tracks. */
  stamp?: number;
}

function readOptions({ args, keyspace: { usage } }: Call): RestoreOptions {
  const options: RestoreOptions = { replaces: false, isAbsolute: false };
  let hint: string | undefined;
  for (let i = 4; i < args.count; i++) {
    const word = args.word(i);
    if (word === 'REPLACE') options.replaces = true;
    else if (word === 'ABSTTL') options.isAbsolute = true;
    else if ((word === 'IDLETIME' || word === 'FREQ') && (hint ??= word) === word) {
      const value = args.integer(args.required(++i));
      if (word === 'IDLETIME' && value < 0) throw new CommandError('ERR Invalid IDLETIME value, must be >= 0');
      if (word === 'FREQ' && (value < 0 || value > MAX_FREQUENCY)) {
        throw new CommandError(`ERR Invalid FREQ value, must be >= 0 and <= ${MAX_FREQUENCY}`);
      }
      if (word === 'FREQ' && usage.countsUses) options.stamp = usage.withFrequency(value);
      if (word === 'IDLETIME' && !usage.countsUses) options.stamp = usage.withIdleSeconds(value);
    } else throw syntaxError();
  }
  return options;
}

function readDeadline(call: Call, isAbsolute: boolean): number {
  const ttl = call.args.integer(2);
  if (ttl < 0) throw new CommandError('ERR Invalid TTL value, must be >= 0');
  return ttl === 0 ? NO_DEADLINE : deadlineAt(call, 2, isAbsolute ? UNIX_MILLISECONDS : MILLISECONDS, 'restore');
}

function* entryOf(call: Call, payload: Span): Slices<Entry> {
  try {
    return yield* readEntryPayload(call.storage, payload, (sizeBytes) => checkRoom(call, sizeBytes));
  } catch (error) {
    if (error instanceof PayloadChecksumError) throw new CommandError('ERR DUMP payload version or checksum are wrong');
    throw error instanceof RdbError ? new CommandError('ERR Bad data format') : error;
  }
}

function isKnownToRedis(payload: Uint8Array): boolean {
  const [low, high] = payload.subarray(-FOOTER_BYTES);
  return REDIS_TYPES.includes(payload[0]) && low + 256 * high <= REDIS_VERSION;
}

const SUMMARIES = {
  RESTORE: 'Make a key from what DUMP gave, here or in Redis.',
  'RESTORE-ASKING': 'For MIGRATE in a cluster: RESTORE a key whose slot is moving to this node.',
};

export const restore = ({ host, locks }: Engine, name: keyof typeof SUMMARIES): Command =>
  command({
    name,
    syntax: 'key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds | FREQ frequency]',
    summary: SUMMARIES[name],
    arity: -4,
    keys: { first: 1 },
    categories: ['keyspace', 'write', 'slow', 'dangerous'],
    flags: name === 'RESTORE' ? ['denyoom', 'waits'] : ['denyoom', 'waits', 'asking'],
    run(call) {
      const { args, db, reply, session, storage } = call;
      // It waited for its key, and its sender gave up meanwhile: the sender kept the key, and may have changed it since.
      if (session.isParked && session.transport.hasHungUp && !session.isAtomic) return session.kill();
      const { replaces, isAbsolute, stamp } = readOptions(call);
      if (!replaces && db.has(args.at(1))) throw new CommandError('BUSYKEY Target key name already exists.');
      const deadlineMs = readDeadline(call, isAbsolute);
      const isPast = deadlineMs !== NO_DEADLINE && db.isPast(deadlineMs);

      function* store(key: Span, payload: Span): Slices<void> {
        const entry = yield* entryOf(call, payload);
        if (isPast) {
          freeEntry(storage, entry);
          db.delete(key);
        } else {
          const logged = {
            args: [RESTORE, key, NO_TTL, payload, REPLACE],
            knownToRedis: isKnownToRedis(viewOf(payload)),
          };
          db.put(key, { ...entry, deadlineMs }, { events: ['restore'], command: logged });
          if (stamp !== undefined) db.table.setStamp(db.find(key), stamp);
        }
        reply.status('OK');
      }

      const [key, payload] = [args.at(1), args.at(3)];
      const isSliced = payload.end - payload.start > SLICED_FROM_BYTES && !session.isAtomic;
      if (!isSliced) return runAtOnce(store(key, payload));
      const slices = store(spanOf(copyOf(key)), spanOf(copyOf(payload)));
      const release = locks.hold(session, [key]);
      reading.add(session);
      return runInSlices(host, slices).finally(() => {
        reading.delete(session);
        release();
      });
    },
  });

/**
 * For a MIGRATE that gives up. A RESTORE that waits here may be the very thing that held it up: the other half of two
 * moves that cross, or its own come back through a proxy. Run now, it would overwrite the key that was just kept.
 */
export function dropWaitingRestores({ sessions }: Engine): void {
  for (const session of sessions) {
    if (session.isParked && session.lastCommand?.id.startsWith('restore') && !reading.has(session)) session.kill();
  }
}

export async function restoresEnded({ locks, sessions }: Engine): Promise<void> {
  while ([...sessions].some((session) => reading.has(session))) await locks.nextRelease();
}
