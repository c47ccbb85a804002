import {
  command,
  CommandError,
  excerpt,
  SnapshotWriter,
  syntaxError,
  type Args,
  type Call,
  type Command,
  type Engine,
  type Logger,
} from '@setwise/engine/internal';
import { isHost } from '../peer/address-argument.js';
import type { Role } from '../role.js';
import { STREAM_DATABASE_AUX } from '../stream/history.js';
import type { Replica } from './replica.js';

const ADMIN = ['admin', 'slow', 'dangerous'] as const;
/** Valkey has an RDB format of its own from this major version on. Redis does not send its version. */
const FIRST_VALKEY_WITH_FORMAT = 9;

/** Brings the history up to the data, so that the offset is where the new replica starts. */
function prepare(role: Role, { session }: Call): void {
  if (!session.transport.writeRaw) throw new CommandError('ERR this connection cannot carry a replica');
  if (role.failover) throw new CommandError("NOMASTERLINK Can't SYNC while failing over");
  if (role.link && !role.link.isUp)
    throw new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
  role.checkpoint();
}

/** This server's primary has become a replica, and orders this one to take its place. */
function takeOver({ locks }: Engine, role: Role, id: string): void {
  // The order comes again if its answer was lost.
  if (!role.link && id === role.history.previous?.id) return;
  if (!role.link) throw new CommandError("ERR PSYNC FAILOVER can't be sent to a master.");
  if (id !== role.history.id) throw new CommandError('ERR PSYNC FAILOVER replid must match my replid.');
  if (locks.isAnyHeld) throw new CommandError('ERR PSYNC FAILOVER came while keys are being moved.');
  role.promote();
}

function syncInFull(role: Role, log: Logger, { keyspace, session }: Call, announce?: () => void): void {
  const aux = {
    [STREAM_DATABASE_AUX]: String(role.history.database),
    ...role.skips.aux,
  };
  const { readsValkeyFormat = false, isSetwise } = role.replicas.introductionOf(session);
  const snapshot = new SnapshotWriter(keyspace, { aux, isForValkey: readsValkeyFormat && !isSetwise });
  announce?.();
  const replica = role.replicas.add(session);
  role.counters.fullSyncs++;
  log.info(describe(replica), 'Sending a replica a full sync');
  replica.sendSnapshot(snapshot).catch((error: Error) => replica.drop(`its snapshot failed: ${error.message}`));
}

const describe = ({ host, port }: Replica): object => ({ replica: `${host}:${port}` });

export const psync = (engine: Engine, role: Role): Command =>
  command({
    name: 'PSYNC',
    syntax: 'replicationid offset [FAILOVER]',
    summary: 'For replicas: take the stream of changes from this offset on, after a snapshot if need be.',
    arity: -3,
    categories: ADMIN,
    flags: ['no_multi'],
    run(call) {
      const { args, reply, session } = call;
      const { counters, history, replicas } = role;
      const { log } = engine.host;
      // The offset is that of the first byte wanted, counting from 1.
      const [id, offset] = [args.word(1).toLowerCase(), args.integer(2) - 1];
      if (args.count > 3 && args.word(3) === 'FAILOVER') takeOver(engine, role, id);
      prepare(role, call);
      const missed = history.since(id, offset, replicas.introductionOf(session).isSetwise === true);
      if (!missed) {
        if (id !== '?') counters.refusedPartialSyncs++;
        return syncInFull(role, log, call, () => reply.status(`FULLRESYNC ${history.id} ${history.offset}`));
      }
      counters.partialSyncs++;
      reply.status(`CONTINUE ${history.id}${replicas.introductionOf(session).isSetwise ? ' setwise' : ''}`);
      const replica = replicas.add(session);
      for (const bytes of missed) replica.stream(bytes);
      log.info({ ...describe(replica), missedBytes: history.offset - offset }, 'A replica resumed');
    },
  });

export const sync = (role: Role, log: Logger): Command =>
  command({
    name: 'SYNC',
    summary: 'For replicas and `redis-cli --rdb`: take a snapshot, and then the stream of changes.',
    arity: 1,
    categories: ADMIN,
    flags: ['no_multi'],
    run(call) {
      prepare(role, call);
      role.replicas.introductionOf(call.session).isSilent = true;
      syncInFull(role, log, call);
    },
  });

/** A replica with a log adds FACK, and the offset that is on its disk, to the ACK at this index. */
const syncedOffsetAfter = (args: Args, index: number): number =>
  index + 2 < args.count && args.word(index + 2) === 'FACK' ? args.integer(index + 3) : -1;

export const replconf = ({ replicas }: Role): Command =>
  command({
    name: 'REPLCONF',
    syntax: '[option value [option value ...]]',
    summary: 'For replicas: tell the primary of this connection, or acknowledge an offset.',
    arity: -1,
    categories: ADMIN,
    flags: ['no_multi'],
    run({ args, reply, session }) {
      if (args.count % 2 === 0) throw syntaxError();
      const introduction = replicas.introductionOf(session);
      for (let i = 1; i < args.count; i += 2) {
        const option = args.word(i);
        // Neither has a reply, which would land in the middle of the stream.
        if (option === 'ACK') return replicas.acknowledge(session, args.integer(i + 1), syncedOffsetAfter(args, i));
        if (option === 'GETACK') return;
        if (option === 'CAPA') {
          introduction.takesEndMark ||= args.word(i + 1) === 'EOF';
          introduction.isSetwise ||= args.word(i + 1) === 'SETWISE';
        } else if (option === 'LISTENING-PORT') introduction.port = args.integer(i + 1);
        else if (option === 'VERSION')
          introduction.readsValkeyFormat = parseInt(args.word(i + 1)) >= FIRST_VALKEY_WITH_FORMAT;
        else if (option === 'RDB-ONLY') introduction.wantsSnapshotOnly = args.integer(i + 1) === 1;
        else if (option !== 'IP-ADDRESS') {
          throw new CommandError(`ERR Unrecognized REPLCONF option: ${excerpt(args.at(i))}`);
        } else if (isHost(args.latin1(i + 1))) introduction.host = args.latin1(i + 1);
        else throw new CommandError('ERR REPLCONF ip-address is no host name or address');
      }
      reply.status('OK');
    },
  });
